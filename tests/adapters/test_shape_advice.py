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


@pytest.fixture(scope="module")
def pyscf():
    """Return PySCF, which takes a while to import, so that no other test should wait for it."""
    pytest.importorskip("pyscf")
    import pyscf.ci
    import pyscf.fci

    return pyscf


@pytest.fixture(scope="module")
def chain(pyscf):
    """Return the Hartree-Fock solution of four hydrogen atoms."""
    return pyscf.gto.M(atom=[("H", (0, 0, z)) for z in range(4)], verbose=0).RHF().run()


@pytest.mark.parametrize(("kind", "frozen"), [("RCISD", None), ("RCISD", 1), ("UCISD", None)])
def test_a_cisd_vector(pyscf, chain, kind, frozen):
    solver = getattr(pyscf.ci, kind)(chain if kind == "RCISD" else chain.to_uhf(), frozen).run()
    for function in FUNCTIONS:
        call = re.search("pass (.*)", message_of(function, solver.ci, SPACE))[1]
        ci = eval(call, {"pyscf": pyscf, "state": solver.ci, "solver": solver})
        electrons = partial_trace(ci, SPACE, keep=1).diagonal() @ [0, 1, 1, 2]
        assert electrons == pytest.approx(np.reshape(solver.make_rdm1(), (-1, 4, 4)).sum(0)[1, 1])


@pytest.mark.parametrize("shape", [(4, 4), (3, 5), (1, 1)])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_selected_ci_vector(pyscf, rng, shape, function):
    strings = pyscf.fci.cistring.make_strings(range(4), 2)
    full = np.zeros((6, 6))
    full[: shape[0], : shape[1]] = rng.normal(size=shape)
    state = full[: shape[0], : shape[1]].copy().view(pyscf.fci.selected_ci.SCIvector)
    state._strs = strings[: shape[0]], strings[: shape[1]]
    message = message_of(function, state, SPACE)
    assert "electrons" not in message
    assert_close(eval(re.search("pass (.*)", message)[1], {"pyscf": pyscf, "state": state}), full)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("shape", "advice"),
    [
        ((4, 4), "fits 1 or 3 α and 1 or 3 β electrons"),
        ((6, 4), "fits 2 α and 1 or 3 β electrons"),
        ((3, 3), "Space.determinants(3, (2, 2))"),
        ((20, 20), "count only its orbitals and electrons"),
        ((5,), "has the shape (6, 6)"),
    ],
)
def test_a_ci_matrix_of_another_space(function, shape, advice):
    assert advice in message_of(function, np.ones(shape), SPACE)


def test_an_error_about_the_selection_keeps_its_advice(rng):
    for state, dims in ((random_ket(rng, 36).reshape(6, 6), SPACE), (random_ket(rng, 12).reshape(2, 3, 2), [2, 3, 2])):
        with pytest.raises(ValueError, match="name each one once"):
            partial_trace(state, dims, keep=[2, 2])


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_tensor_whose_axes_are_in_another_order_is_not_to_be_flattened(rng, function):
    psi = random_ket(rng, 24)
    message = message_of(function, psi.reshape(4, 2, 3), [2, 3, 4])
    assert ("dims=[4, 2, 3]" in message, "ravel" in message) == (True, False)
    assert_close(partial_trace(psi.reshape(4, 2, 3), [4, 2, 3], keep=1), trace_ket(psi, [4, 2, 3], [1]))
