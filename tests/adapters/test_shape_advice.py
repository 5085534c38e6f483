"""A state whose shape does not fit its dimensions is told what it is, and the way to the right value."""

import re

import numpy as np
import pytest
from definition import assert_close, random_ket, trace_ket

import pyforq
from pyforq import Space, partial_trace

SPACE = Space.determinants(4, (2, 2))
FUNCTIONS = [partial_trace, pyforq.entanglement_entropy]


def message_of(function, state, dims):
    with pytest.raises(ValueError, match="the state has") as caught:
        function(state, dims, keep=0)
    return str(caught.value)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("shape", [(4, 4), (6, 4), (3, 3), (3, 5), (1, 1), (4, 9), (20, 20), (5,), (21,), (27,)])
def test_a_ci_vector_of_another_space(function, shape):
    assert re.search(r"has the shape \(6, 6\).*CISD or selected CI", message_of(function, np.ones(shape), SPACE))


def test_an_error_about_the_selection_keeps_its_advice(rng):
    for state, dims in ((random_ket(rng, 36).reshape(6, 6), SPACE), (random_ket(rng, 12).reshape(2, 3, 2), [2, 3, 2])):
        with pytest.raises(ValueError, match="name each one once"):
            partial_trace(state, dims, keep=[2, 2])


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_tensor_whose_axes_are_in_another_order_is_to_be_transposed_first(rng, function):
    psi = random_ket(rng, 24)
    message = message_of(function, psi.reshape(4, 2, 3), [2, 3, 4])
    assert "put its axes in the order of the subsystems, and then" in message
    assert_close(partial_trace(psi.reshape(4, 2, 3), [4, 2, 3], keep=1), trace_ket(psi, [4, 2, 3], [1]))


LONG_KET = np.full(1024, 1 / 32)


@pytest.mark.parametrize(
    ("call", "entry"),
    [
        (lambda state: pyforq.schmidt_values(state, 2, keep=0), np.eye(32) / 32),
        (lambda state: pyforq.entropy(state, 2, keep=0), LONG_KET),
        (lambda state: partial_trace(state, Space([2] * 10, fermionic=True), keep=[1]), LONG_KET.reshape([2] * 10)),
        (pyforq.nearest_state, np.triu(np.full((32, 32), 1 / 32))),
    ],
)
def test_a_list_of_large_arrays_gets_the_advice_of_its_stack(call, entry):
    with pytest.raises(ValueError) as of_stack:  # noqa: PT011
        call(np.array([entry] * 3))
    with pytest.raises(ValueError) as of_list:  # noqa: PT011
        call([entry] * 3)
    assert str(of_list.value).replace("np.asarray(state)", "state") == str(of_stack.value)
