"""What solvers hand over, what is refused, and what a mixture costs."""

import re
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
import qutip
from definition import dagger, random, random_ket
from qiskit.quantum_info import DensityMatrix, Statevector, partial_trace
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian
from scipy import sparse

import pyforq
from pyforq import Mixture

KETS = np.array([random_ket(np.random.default_rng(seed), 8) for seed in range(3)]).T
WEIGHTS = np.array([0.5, 0.3, 0.2])
MATRIX = (KETS * WEIGHTS) @ dagger(KETS)


def whole(rho):
    return pyforq.partial_trace(rho, 2, trace_out=[])


@pytest.mark.parametrize("improved_sampling", [False, True])
@pytest.mark.parametrize("sites", [3, 10])
def test_the_trajectories_of_mcsolve(improved_sampling, sites):
    lower = [qutip.expand_operator(qutip.destroy(2), [2] * sites, j) for j in range(3)]
    options = {"store_states": True, "keep_runs_results": True, "improved_sampling": improved_sampling}
    result = qutip.mcsolve(
        sum(a.dag() * b + b.dag() * a for a, b in pairwise(lower)) + lower[0] + lower[0].dag(),
        qutip.basis([2] * sites, [1] + [0] * (sites - 1)),
        [0, 1, 2],
        [0.5 * a for a in lower],
        ntraj=12,
        seeds=1,
        options=options | {"progress_bar": ""},
    )
    runs = result.runs_states + [run.states for run in result.deterministic_trajectories]
    rho, average = Mixture(runs, result.runs_weights + result.deterministic_weights), result.average_states
    for found, state in zip(pyforq.partial_trace(rho, keep=[0, 2]), average, strict=True):
        assert found.dims == [[2, 2], [2, 2]]
        np.testing.assert_allclose(found.full(), state.ptrace([0, 2]).full(), atol=1e-12)
    np.testing.assert_allclose(pyforq.negativity(rho, a=0, b=1), pyforq.negativity(average, a=0, b=1), atol=1e-12)
    np.testing.assert_allclose(pyforq.purity(rho), [state.purity() for state in average], atol=1e-12)
    np.testing.assert_allclose(pyforq.trace_distance(rho, average, keep=[0, 1, 2]), 0, atol=1e-12)
    np.testing.assert_allclose(pyforq.fidelity(rho, average[0]), qutip.expect(average[0], average), atol=1e-12)


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_the_eigenstates_of_qutip_and_quspin():
    operator = qutip.rand_herm([2, 3, 2], seed=0)
    energies, kets = operator.eigenstates()
    gibbs = (-operator).expm()
    found = pyforq.partial_trace(Mixture(kets, np.exp(-energies)), keep=1)
    np.testing.assert_allclose(found.full(), gibbs.ptrace(1).full(), atol=1e-12)

    basis, bonds = spin_basis_1d(8, Nup=3), [[1.0, j, j + 1] for j in range(7)]
    checks = dict.fromkeys(["check_herm", "check_symm", "check_pcon"], False)
    energies, vectors = hamiltonian([[op, bonds] for op in ("xx", "yy")], [], basis=basis, **checks).eigh()
    expected = basis.partial_trace((vectors * np.exp(-energies)) @ dagger(vectors), [1, 2], enforce_pure=False)[0]
    found = pyforq.partial_trace(Mixture(vectors, np.exp(-energies)), basis, keep=[1, 2])
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_qiskit_s_kets_count_from_the_right():
    found = pyforq.partial_trace(Mixture([Statevector(ket) for ket in KETS.T], WEIGHTS), trace_out=0)
    assert found == partial_trace(DensityMatrix(MATRIX), [0])


@pytest.mark.parametrize("convert", [list, lambda ket: ket[:, None], lambda ket: sparse.csr_array(ket[:, None])])
def test_a_list_lists_the_kets(convert):
    np.testing.assert_allclose(whole(Mixture([convert(ket) for ket in KETS.T], WEIGHTS)), MATRIX, atol=1e-15)


@pytest.mark.parametrize(
    ("kets", "weights", "error", "message"),
    [
        (KETS, [0.7, 0.5, -0.2], ValueError, r"not negative, but weights\[2\] is -0.2"),
        (KETS, [1, np.nan, 0], ValueError, "must be finite"),
        (KETS, [0.5, 0.5], ValueError, "needs a last axis of 3"),
        (KETS, 0.5, ValueError, "needs a last axis of 3"),
        (KETS, "abc", TypeError, "weights"),
        (np.array([KETS] * 2), [WEIGHTS] * 3, ValueError, "do not broadcast"),
        ([KETS[:, 0], KETS[:4, 1]], None, ValueError, r"one shape, but have \(8,\) and \(4,\)"),
        ([qutip.basis([2, 3]), qutip.basis([3, 2])], None, ValueError, "unlike dimensions"),
        ([qutip.basis(8), KETS[:, 0]], None, TypeError, "one kind"),
        ([MATRIX, MATRIX], None, ValueError, "is a matrix"),
        ([qutip.fock_dm(2)] * 2, None, ValueError, "is a matrix"),
        (WEIGHTS.tolist(), KETS, TypeError, "holds a number"),
        (MATRIX, None, ValueError, "is a density matrix"),
        (None, None, TypeError, "keep_runs_results"),
        ([], None, ValueError, "at least one ket"),
        (KETS[:, :0], None, ValueError, "at least one ket"),
        (qutip.basis(2), None, TypeError, "list the kets"),
        (np.broadcast_to(1.0, (2**30, 2**20)), None, ValueError, "broadcast view"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_mixture_is_refused(kets, weights, error, message):
    with pytest.raises(error, match=message):
        Mixture(kets, weights)


@pytest.mark.parametrize(
    ("kets", "weights", "advice", "mended"),
    [
        (KETS.T, WEIGHTS, r"pass (list\(kets\))", "{}, weights"),
        (KETS.T, None, r"rows that have norm 1.*?pass (list\(kets\))", "{}, WEIGHTS"),
        (np.stack([KETS.T] * 8, 1), None, r"first axis.*?pass (list.*?\)),", "{}, WEIGHTS"),
        (np.stack([KETS.T] * 5), WEIGHTS, r"last but one, (kets.mT)", "{}, weights"),
        (KETS, WEIGHTS + 0j, r"(weights.real)", "kets, {}"),
        (KETS, 1j * WEIGHTS**0.5, r"pass (abs.*?2)", "kets, {}"),
        (KETS, np.transpose([WEIGHTS] * 2), r"pass (weights.T)", "kets, {}"),
    ],
)
def test_the_advice_leads_to_the_state(kets, weights, advice, mended):
    with pytest.raises((ValueError, TypeError), match=advice) as caught:
        Mixture(kets, weights)
    rho = eval(f"Mixture({mended.format(re.search(advice, str(caught.value))[1])})")
    assert abs(whole(rho) - MATRIX).max() < 1e-15


@pytest.mark.parametrize("keep", [[0], range(3)])
@pytest.mark.parametrize(
    ("kets", "weights", "cause"),
    [(KETS, 4 * WEIGHTS, "weights add up to 4"), (2 * KETS, WEIGHTS, "not all have norm 1")],
)
def test_a_wrong_trace_is_traced_to_its_cause(kets, weights, cause, keep):
    with pytest.raises(ValueError, match=f"{cause}.*normalize=True"):
        pyforq.entropy(Mixture(kets, weights), 2, keep=keep)
    found = pyforq.entropy(Mixture(kets, weights), 2, keep=keep, normalize=True)
    assert found == pytest.approx(pyforq.entropy(MATRIX, 2, keep=keep))


def test_dims_that_do_not_fit():
    with pytest.raises(ValueError, match="3 kets of dimension 8"):
        pyforq.partial_trace(Mixture(KETS), [3, 3], keep=0)


@pytest.mark.parametrize(
    "call",
    [
        *(
            lambda rho, name=name: getattr(pyforq, name)(rho, 2, keep=0)
            for name in [
                "entanglement_entropy",
                "schmidt_values",
                "schmidt_decomposition",
                "partial_trace_ket",
                "partial_trace_he",
                "bloch_reduce",
            ]
        ),
        pyforq.plan([2] * 3, keep=0).he,
        pyforq.plan([2] * 3, keep=0).ket,
        lambda rho: pyforq.partial_transpose(rho, 2, subsystems=0),
        pyforq.nearest_state,
    ],
)
def test_functions_that_take_no_mixture_name_one_that_does(call):
    with pytest.raises(TypeError, match=r"Mixture.*partial_trace"):
        call(Mixture(KETS))


@pytest.mark.parametrize(
    "call", [whole, pyforq.l1_coherence, lambda rho: pyforq.negativity(rho, 2, a=0)], ids=["trace", "l1", "negativity"]
)
def test_the_matrix_of_a_large_whole_is_refused_at_once(rng, call):
    with pytest.raises(MemoryError):
        call(Mixture([random_ket(rng, 2**21)] * 2))


@pytest.mark.parametrize("hold", [np.ascontiguousarray, np.asfortranarray, lambda kets: list(kets.T.copy())])
@pytest.mark.parametrize(
    "call",
    [
        lambda rho: pyforq.negativity(rho, 2, a=0, b=-1),
        lambda rho: pyforq.partial_trace(rho, 2, keep=range(3, 9)),
        lambda rho: pyforq.mutual_information(rho, 2, a=0, b=range(1, 17)),
        lambda rho: pyforq.marginals(rho, 2, 1),
        pyforq.entropy,
        pyforq.purity,
        lambda rho: pyforq.fidelity(rho, rho),
        lambda rho: pyforq.trace_distance(rho, rho),
    ],
)
def test_the_kets_are_not_copied(rng, call, hold):
    kets = random(rng, (2**17, 48))
    rho = Mixture(hold(kets / np.linalg.norm(kets, axis=0)))
    tracemalloc.start()
    try:
        call(rho)
        assert tracemalloc.get_traced_memory()[1] < kets.nbytes / 2
    finally:
        tracemalloc.stop()
