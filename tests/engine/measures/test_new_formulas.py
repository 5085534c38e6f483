"""A formula that is written as CONTRIBUTING.md says works for every form of state."""

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import projector, random_ket, random_state
from scipy import sparse

import pyforq
from pyforq._adapters.measuring import measure
from pyforq._engine.states.pairs.differences import eigenvalues_of_difference
from pyforq._model.checks.options import check_validation_options
from pyforq._model.subsystems.selections import Arguments

BASIS = np.flatnonzero(np.bitwise_count(np.arange(16)) == 2)
FORMS = {
    "array": lambda state: state,
    "stack": lambda state: np.array([state.reshape(len(state), -1)] * 2),
    "sparse": lambda state: sparse.csr_array(state.reshape(len(state), -1)),
    "Dask": lambda state: da.from_array(np.array([state.reshape(len(state), -1)] * 2), 1 + len(state) // 2),
    "list": lambda state: [qutip.Qobj(state), qutip.Qobj(state).to("csr")],
}


def trace_of_cube(rho, sigma):
    """An odd power shows the sign of the difference."""
    return (eigenvalues_of_difference(rho, sigma) ** 3).sum(-1)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("dims", [2, pyforq.Space([2] * 4, basis=BASIS, fermionic=True)], ids=["qubits", "fermions"])
@pytest.mark.parametrize("keep", [None, [2, 0], [3, 0, 1]])
@pytest.mark.parametrize("first", [random_ket, random_state])
@pytest.mark.parametrize("second", [random_ket, random_state])
def test_a_function_of_the_difference(rng, form, dims, keep, first, second):
    rho, sigma = (make(rng, 16 if dims == 2 else len(BASIS)) for make in (first, second))
    one, two = (projector(state) if state.ndim == 1 else state for state in (rho, sigma))
    difference = one - two if keep is None else pyforq.partial_trace(one - two, dims, keep=keep)
    expected = np.trace(difference @ difference @ difference).real
    arguments, options = Arguments(dims if keep else None, keep=keep), check_validation_options(1e-3, None, True)
    for pair in ([form(rho), sigma], [rho, form(sigma)], [form(rho), form(sigma)]):
        found = measure(trace_of_cube, pair, arguments, options, forms_matrix=True)
        np.testing.assert_allclose(found, expected, atol=1e-14)
