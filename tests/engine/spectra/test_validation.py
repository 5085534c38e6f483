"""The rule for states, at its edges."""

from functools import partial, reduce

import dask.array as da
import numpy as np
import pytest
from definition import dagger, projector, random, random_ket
from scipy import sparse

import pyforq
from pyforq import Space, concurrence, entanglement_entropy, entropy, log_negativity, negativity

BELL = np.array([1, 0, 0, 1]) / 2**0.5
OF_TWO_QUBITS = {
    "entropy of a part": partial(entanglement_entropy, dims=2, keep=0),
    "order 1/4": partial(entanglement_entropy, dims=2, keep=0, alpha=0.25),
    "order 2": partial(entanglement_entropy, dims=2, keep=0, alpha=2),
    "Schmidt values": partial(pyforq.schmidt_values, dims=2, keep=0),
    "mutual information": partial(pyforq.mutual_information, dims=2, a=0, b=1),
    "negativity": partial(negativity, dims=2, a=0),
    "log negativity": partial(log_negativity, dims=2, a=0),
    "concurrence": concurrence,
    "formation": pyforq.entanglement_of_formation,
}


def test_weight_that_is_spread_thin_is_not_rounding():
    p = np.full(2**20, 1e-4 / 2**20)
    p[0] += 1 - 1e-4
    assert entropy(sparse.diags_array(p), alpha=0.5) == pytest.approx(6.981125, abs=1e-6)
    p = reduce(np.kron, [[0.99, 0.01]] * 12)
    assert entropy(np.diag(p), alpha=0.25) == pytest.approx(6.298496, abs=1e-6)


@pytest.mark.parametrize("side", [3, 70])
def test_each_block_has_its_own_rounding_whatever_the_neighbours(rng, side):
    rho, order = np.zeros((2 * side, 2 * side), complex), rng.permutation(2 * side)
    rho[:side, :side], rho[side:, side:] = projector(random_ket(rng, side)), 1e-40 * projector(random_ket(rng, side))
    rho, full = rho[np.ix_(order, order)], projector(random_ket(rng, 2 * side))
    assert entropy(rho, alpha=0) == entropy(sparse.csr_array(rho), alpha=0) == 1
    assert entropy([rho, full, rho[::-1, ::-1]], alpha=0).tolist() == [1, 0, 1]
    kets = np.array([rho.ravel(), full.ravel()])
    assert entanglement_entropy(kets, [2 * side] * 2, keep=0, alpha=0).tolist() == [1, 0]


def test_the_size_of_the_full_space_does_not_enter():
    psi = sparse.coo_array(([1, 1e-7], ([0, 2**60 - 1], [0, 0])), shape=(2**60, 1))
    assert negativity(psi, 2, range(30)) == pytest.approx(1e-7, rel=1e-6, abs=0)
    assert negativity([1, 1e-7], Space([2] * 60, basis=[0, 2**60 - 1]), range(30)) == pytest.approx(1e-7, abs=1e-13)


@pytest.mark.parametrize(
    "values",
    [
        np.repeat([1.04 / 128, -0.04 / 128], 128).astype(np.float32),
        np.array([1.05] + [-0.05 / 255] * 255, np.float32),
        np.array([1.02, -0.02, 0, 0], np.float16),
    ],
)
def test_rounding_explains_only_so_much(values):
    for measure in (entropy, partial(negativity, dims=2, a=0)):
        with pytest.raises(ValueError, match="positive semidefinite"):
            measure(np.diag(values))


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_a_repaired_state_stays_within_its_bounds(store):
    rho = store(1.03 * projector(BELL) - 0.03 * np.eye(4) / 4)
    values = [OF_TWO_QUBITS[name](rho, tol=0.1) for name in list(OF_TWO_QUBITS)[4:]]
    assert values == pytest.approx([2, 0.5, 1, 1, 1], abs=1e-12)
    with pytest.raises(ValueError, match=r"eigenvalue -0\.0075; the negative ones add up to -0\.0225"):
        negativity(rho, 2, 0)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("space", [[2, 3], Space([2, 3], basis=range(6), fermionic=[(0, 1), (0, 1, 1)])])
@pytest.mark.parametrize("endian", ["big", "little"])
def test_the_parts_are_those_of_the_repaired_state(rng, store, space, endian):
    basis = np.linalg.qr(random(rng, (6, 6))).Q
    noisy, repaired = (
        (basis * p) @ dagger(basis) for p in ([0.69, 0.345, 0, 0, -0.035, 0], [2 / 3, 1 / 3, 0, 0, 0, 0])
    )
    measure = partial(pyforq.mutual_information, dims=space, a=1, b=0, endian=endian)
    assert measure(store(noisy), tol=0.1) == pytest.approx(measure(repaired), abs=1e-12)


def test_a_repaired_entropy_is_continuous_through_order_1():
    rho = np.diag([0.6, 0.4005, -0.0005])
    assert entropy(rho) == pytest.approx(entropy(rho, alpha=1 + 1e-9), abs=1e-9)


def test_a_trace_near_1_is_judged_alone():
    rho = 0.9995 * projector(BELL)
    for measure in list(OF_TWO_QUBITS.values())[4:]:
        assert measure([rho, 2 * rho], normalize=False)[0] == pytest.approx(measure(rho, normalize=False), abs=1e-14)


@pytest.mark.parametrize("measure", OF_TWO_QUBITS.values(), ids=OF_TWO_QUBITS)
@pytest.mark.parametrize("scale", [1e-310, 1e-200, 1e-160, 1e160, 1e308])
def test_any_finite_ket_can_be_normalised(rng, measure, scale):
    psi = random_ket(rng, 4)
    expected = measure(psi)
    for store in (np.asarray, sparse.coo_array, da.from_array):
        assert measure(store(scale * psi), normalize=True) == pytest.approx(expected, abs=1e-10)
    stack = np.array([psi, scale * psi, np.nan * psi])[..., None]
    np.testing.assert_allclose(measure(stack, normalize=True), [expected, expected, np.nan * expected], atol=1e-10)


def test_a_trace_that_overflows_is_reported():
    with pytest.raises(ValueError, match=r"trace inf.*normalize=True"):
        entanglement_entropy(1e160 * BELL, 2, keep=0)
    assert entropy(1e308 * np.eye(4), normalize=True) == pytest.approx(2)


@pytest.mark.parametrize("normalize", [None, True, False])
def test_probabilities_are_refused_whatever_normalize_says(normalize):
    with pytest.raises(ValueError, match=r"the vector .* probabilities.*np\.diag\(p\)") as caught:
        entropy([0.5, 0.5], normalize=normalize)
    assert "normalize=True" not in str(caught.value)
    assert entropy([[0.5], [0.5]], normalize=True) == 0


def drifted_product_ket():
    """Four free spins, integrated so loosely that the squared norm falls by nearly 1e-3."""
    integrate = pytest.importorskip("scipy.integrate")
    spin = integrate.solve_ivp(lambda t, y: -1j * np.array([[0.3, 1], [1, -0.3]]) @ y, (0, 3), [1 + 0j, 0]).y[:, -1]
    psi = np.kron(np.kron(spin, spin), np.kron(spin, spin))
    return psi * (1 - 9e-4) ** 0.5 / np.linalg.norm(psi)


@pytest.mark.parametrize("form", ["ket", "matrix", "kets", "matrices"])
def test_a_drifting_norm_does_not_pass_for_entanglement(form):
    psi = drifted_product_ket()
    rho = np.outer(psi, psi.conj())
    state = {"ket": psi, "matrix": rho, "kets": np.tile(psi[:, None], (5, 1, 1)), "matrices": np.tile(rho, (5, 1, 1))}
    measures = [
        partial(pyforq.entropy, dims=2, keep=[0, 1]),
        partial(pyforq.entropy_profile, dims=2),
        partial(pyforq.mutual_information, dims=2, a=0, b=2),
        partial(pyforq.tripartite_information, dims=2, a=0, b=1, c=2),
        pyforq.entropy,
    ]
    for measure in measures:
        np.testing.assert_allclose(measure(state[form]), 0, atol=1e-11)
        np.testing.assert_allclose(measure(state[form], alpha=[0.9999, 1, 1.0001]), 0, atol=1e-11)
        literal = -(1 - 9e-4) * np.log2(1 - 9e-4)
        np.testing.assert_allclose(measure(state[form], normalize=False), literal, atol=1e-11)
    np.testing.assert_allclose(pyforq.mutual_information_matrix(state[form], 2), 0, atol=1e-11)


def test_libforq_keeps_a_drifting_norm():
    literal = -(1 - 9e-4) * np.log2(1 - 9e-4)
    assert pyforq.libforq.eentropy(drifted_product_ket(), 16, 4, 4, "a") == pytest.approx(literal, abs=1e-12)
