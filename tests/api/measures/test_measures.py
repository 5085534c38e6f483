"""Bloch vectors, coherence, purity and the entropies."""

from functools import partial

import numpy as np
import pytest
from definition import assert_close, dagger, random_ket, random_state, shannon, trace_ket, trace_operator

import pyforq
from pyforq import libforq


def test_a_qubits_generators_are_z_x_y():
    assert pyforq.gell_mann(2).tolist() == [[[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]]


@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_bloch_vectors_follow_their_definition(rng, d):
    generators, states = pyforq.gell_mann(d), np.array([random_state(rng, d) for _ in range(3)])
    assert_close(np.einsum("jab,kba->jk", generators, generators), 2 * np.eye(d * d - 1))
    assert_close(generators, dagger(generators))
    gamma = pyforq.bloch_vector(states)
    assert_close(gamma, np.einsum("jab,nba->nj", generators, states).real, float)
    assert_close(pyforq.from_bloch_vector(gamma), states)
    assert_close(libforq.bloch_vector_gellmann(d, states[0]), d / 2 * gamma[0])


@pytest.mark.parametrize(
    ("measure", "definition"),
    [
        (partial(pyforq.l1_coherence, normalize=False), lambda rho: np.abs(rho).sum() - np.abs(rho.diagonal()).sum()),
        (partial(pyforq.purity, normalize=False), lambda rho: np.trace(rho @ rho).real),
        (partial(pyforq.entropy, normalize=False), shannon),
    ],
)
def test_measures_of_matrices_stacks_and_kets(rng, measure, definition):
    states, psi = np.array([random_state(rng, 5) for _ in range(6)]), 0.9 * random_ket(rng, 5)
    assert isinstance(measure(states[0]), float)
    assert_close(measure(states.reshape(2, 3, 5, 5)), np.reshape([definition(rho) for rho in states], (2, 3)))
    assert measure(psi) == measure(psi[:, None]) == pytest.approx(definition(np.outer(psi, psi.conj())), abs=1e-13)
    assert measure(states[:0]).shape == (0,)
    states[1, 4, 0] = np.nan
    assert np.isnan(measure(states[:3])).tolist() == [False, True, False]


def test_integers_do_not_wrap_round():
    assert pyforq.purity(100 * np.eye(2, dtype=np.int8), normalize=False) == 20000
    assert pyforq.l1_coherence(np.array([[0, -128], [1, 0]], np.int8), validate=False) == 129


def test_entropy_in_another_base():
    assert pyforq.entropy(np.eye(3) / 3, base=3) == pytest.approx(1)
    assert pyforq.entropy(np.eye(2) / 2, np.e) == pytest.approx(np.log(2))


@pytest.mark.parametrize(("dtype", "bound"), [(np.complex128, 1e-12), (np.complex64, 1e-4)])
def test_rounding_sized_negative_eigenvalues_count_as_nothing(rng, dtype, bound):
    psi = random_ket(rng, 60).astype(dtype)
    rho = np.outer(psi, psi.conj())
    assert np.linalg.eigvalsh(rho)[0] < 0
    assert abs(pyforq.entropy(rho)) < bound


def test_entanglement_entropy_reduces_the_smaller_side(rng):
    psi = random_ket(rng, 2**20)
    # The larger side's matrix would take 4 TiB.
    assert pyforq.entanglement_entropy(psi, 2, trace_out=7) == pytest.approx(shannon(trace_ket(psi, [2] * 20, [7])))
    assert pyforq.mutual_information(psi, 2, [7], [*range(7), *range(8, 20)]) == pytest.approx(2, abs=1e-4)


def test_entanglement_entropy_of_a_stack(rng):
    kets = np.array([random_ket(rng, 24) for _ in range(3)])
    expected = np.array([shannon(rho) for rho in trace_ket(kets, [2, 3, 4], [2])]) / 2
    assert_close(pyforq.entanglement_entropy(kets, [4, 3, 2], [1, 0, 0], endian="little", base=4), expected)


def test_mutual_information_traces_out_the_rest(rng):
    dims, psi = [2, 3, 2, 2], random_ket(rng, 24)
    for state, rho in ((psi, np.outer(psi, psi.conj())), (random_state(rng, 24),) * 2):
        a, b, ab = (shannon(trace_operator(rho, dims, keep)) for keep in ([0, 3], [1], [0, 1, 3]))
        assert pyforq.mutual_information(state, dims, [-1, 0], 1) == pytest.approx(a + b - ab)
    assert pyforq.mutual_information([rho, rho], dims, [-1, 0], 1) == pytest.approx([a + b - ab] * 2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: pyforq.entropy(np.diag([1.1, -0.1])), ValueError, "eigenvalue -0.1"),
        (lambda: pyforq.entropy(1e-20 * np.diag([1.1, -0.1])), ValueError, "positive semidefinite"),
        (lambda: pyforq.entropy([np.eye(2), [[0.5, 0.1], [0, 0.5]]]), ValueError, "Hermitian.*0.1"),
        (lambda: pyforq.entropy(np.ones((2, 3))), ValueError, "shape"),
        (lambda: pyforq.entropy(np.eye(2), base=1), ValueError, "base"),
        (lambda: pyforq.entropy(np.eye(2), base="e"), TypeError, "base"),
        (lambda: pyforq.mutual_information(np.diag([1, -0.5, 0.25, 0.25]), 2, 0, 1), ValueError, "positive"),
        (lambda: pyforq.mutual_information(np.eye(4), 2, [1], [-1]), ValueError, "overlap"),
        (lambda: pyforq.mutual_information(np.eye(8), 2, None, 1), TypeError, "needs the argument a"),
        (lambda: pyforq.entanglement_entropy(np.eye(4) / 4, 2, keep=0), ValueError, "density matrix"),
        (lambda: pyforq.bloch_vector([[0, 1], [0, 0]]), ValueError, "Hermitian"),
        (lambda: pyforq.from_bloch_vector([1, 0]), ValueError, "components"),
        (lambda: pyforq.from_bloch_vector([1j, 0, 0]), TypeError, "real"),
        (lambda: pyforq.gell_mann(0), ValueError, "at least 1"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
