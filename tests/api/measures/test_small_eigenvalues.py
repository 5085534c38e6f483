"""The comparisons on states whose eigenvalues reach down to rounding, against closed forms."""

import re
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
import pytest
import qutip
from definition import dagger, projector, random, random_ket
from scipy import sparse
from scipy.sparse.linalg import eigsh
from scipy.special import logsumexp

import pyforq
from pyforq import fidelity, relative_entropy


def ising(spins, g):
    def on(site, matrix):
        return reduce(
            sparse.kron, [sparse.eye_array(2**site), matrix, sparse.eye_array(2**spins // 2**site // len(matrix))]
        )

    bonds = sum(on(site, np.diag([1.0, -1, -1, 1])) for site in range(spins - 1))
    return sparse.csr_array(-bonds - g * sum(on(site, np.eye(2)[::-1]) for site in range(spins)))


@cache
def levels(spins, g):
    return np.linalg.eigh(ising(spins, g).toarray())


class Exact(NamedTuple):
    """A state from its eigenvectors and the logarithms of its eigenvalues, which rounding does not touch."""

    logs: np.ndarray
    vectors: np.ndarray

    def matrix(self, power=1):
        return (self.vectors * np.exp(power * self.logs)) @ dagger(self.vectors)


def thermal(spins, g, beta):
    energies, vectors = levels(spins, g)
    return Exact(-beta * energies - logsumexp(-beta * energies), vectors)


def exact_relative_entropy(rho, sigma):
    overlaps = abs(dagger(rho.vectors) @ sigma.vectors) ** 2
    return np.exp(rho.logs) @ (rho.logs - overlaps @ sigma.logs) / np.log(2)


def exact_fidelity(rho, sigma):
    return np.linalg.norm(rho.matrix(0.5) @ sigma.matrix(0.5), "nuc") ** 2


def value_or_bound(*arguments):
    """Return the value and False, or else the bound that the refusal names and `validate=False` returns, and True."""
    try:
        return relative_entropy(*arguments), False
    except ValueError as error:
        named = float(re.search(r"at least (\S+); validate=False returns", str(error))[1])
    bound = relative_entropy(*arguments, validate=False)
    assert bound == pytest.approx(named, rel=1e-3, abs=1e-5)
    return bound, True


def test_thermal_states_of_ten_spins():
    hot, warm, cool, cold = (thermal(10, 1, beta).matrix() for beta in (0.5, 1, 1.2, 3))
    assert relative_entropy(warm, cool) == pytest.approx(0.0762737727, abs=1e-6)
    assert fidelity(hot, cold) == pytest.approx(0.17727264, abs=1e-8)
    bound, is_refused = value_or_bound(hot, cold)
    assert is_refused
    assert 5 < bound < 13.1247


def test_parts_of_ground_states():
    a, b = (eigsh(ising(12, g), 1, which="SA", v0=np.ones(2**12))[1][:, 0] for g in (1, 1.01))
    assert relative_entropy(a, b, 2, keep=range(5)) == pytest.approx(0.0013952, abs=1e-6)
    joint, left, right = (pyforq.partial_trace(a, 2, keep=keep) for keep in (range(6), range(3), range(3, 6)))
    assert relative_entropy(joint, np.kron(left, right)) == pytest.approx(0.8291979938, abs=1e-6)


def test_a_driven_cavity():
    a, photons = qutip.destroy(25), 0.1
    steady = qutip.steadystate(0.5j * (a.dag() - a), [(1 + photons) ** 0.5 * a, photons**0.5 * a.dag()])
    assert relative_entropy(qutip.thermal_dm(25, photons), steady, base=np.e) == pytest.approx(np.log(11), abs=1e-6)


@pytest.mark.parametrize(("p", "q"), [(9e-4, 1.2e-3), (2e-4, 3e-4)])
@pytest.mark.slow
def test_depolarised_kets_in_single_precision(rng, p, q):
    pure = projector(random_ket(rng, 1024))
    rho, sigma = (((1 - r) * pure + r * np.eye(1024) / 1024).astype(np.complex64) for r in (p, q))
    a, b = (np.r_[1 - r, np.zeros(1023)] + r / 1024 for r in (p, q))
    assert 1 - fidelity(rho, sigma) == pytest.approx(1 - np.sqrt(a * b).sum() ** 2, rel=0.01)
    assert relative_entropy(rho, sigma) == pytest.approx(a @ np.log2(a / b), abs=1e-6)


@pytest.mark.parametrize("spins", [2, 4, 7])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_value_is_right_or_refused_with_a_bound(spins, dtype):
    accuracy, fidelity_accuracy = (1e-6, 1e-8) if dtype is np.float64 else (1e-3, 2e-4)
    for g in (1, 1.3):
        for beta in (0.1, 0.5, 1, 2, 3):
            for ratio in (0.5, 1, 1.2, 2):
                rho, sigma = thermal(spins, 1, beta), thermal(spins, g, ratio * beta)
                given, exact = (
                    [state.matrix().astype(dtype) for state in (rho, sigma)],
                    exact_relative_entropy(rho, sigma),
                )
                assert fidelity(*given) == pytest.approx(exact_fidelity(rho, sigma), abs=fidelity_accuracy)
                found, is_refused = value_or_bound(*given)
                if found == np.inf:  # so cold that no eigenvalue lies between the floor and its root
                    epsilon = np.finfo(dtype).eps
                    assert dtype is np.float64
                    assert not ((sigma.logs > np.log(32 * epsilon)) & (sigma.logs < np.log(epsilon / 100) / 2)).any()
                else:
                    assert (found if is_refused else exact) - accuracy <= found <= exact + accuracy


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("dimension", [2, 3, 8, 33, 130])
def test_singular_states_give_infinity(rng, dimension, dtype):
    def assert_infinite(*arguments, **keywords):
        if np.finfo(dtype).bits > 32:
            assert np.all(relative_entropy(*arguments, **keywords) == np.inf)
            return
        with pytest.raises(ValueError, match="at least"):  # as only exact zeros tell it from a cold thermal state
            relative_entropy(*arguments, **keywords)

    mixed = np.eye(dimension, dtype=dtype) / dimension
    for rank in {1, dimension // 2, dimension - 1 if np.finfo(dtype).bits > 32 else 1}:
        factors = random(rng, (8, dimension, rank), np.result_type(dtype, float))
        factors[0] = np.eye(rank)[np.arange(dimension) % rank]  # whose rounding errors are all alike
        factors /= np.linalg.norm(factors, axis=(1, 2), keepdims=True)
        states = (factors @ dagger(factors)).astype(dtype)
        assert_infinite(mixed, states)
        assert_infinite(mixed, states[1])
        assert (relative_entropy(states, states) < 100 * np.finfo(dtype).eps).all()
        kets = (
            np.pad(factors, [(0, 0), (0, 0), (0, dimension - rank)])
            @ np.linalg.qr(random(rng, (dimension,) * 2, float)).Q
        )
        kets = kets.reshape(8, -1, 1).astype(dtype)
        assert_infinite(mixed.ravel() * dimension**0.5, kets, [dimension] * 2, keep=0)
        with_zeros = np.pad(states, [(0, 0), (0, 1), (0, 1)])
        assert (relative_entropy(np.eye(dimension + 1) / (dimension + 1), with_zeros) == np.inf).all()
    assert relative_entropy(mixed, random_ket(rng, dimension).astype(np.complex64)) == np.inf


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_an_entry_alone_in_its_block_is_exact(store):
    assert relative_entropy(store(np.eye(2) / 2), store(np.diag([1, 1e-20]))) == pytest.approx(32.2192809)
    assert relative_entropy(store(np.eye(2) / 2), store(np.diag([1.0, 0]))) == np.inf


def test_a_small_real_eigenvalue_leaves_a_low_rank_fidelity_exact(rng):
    vectors, other = np.linalg.qr(random(rng, (48, 3))).Q, random_ket(rng, (48, 48))
    factor = vectors * np.sqrt([0.7 - 1e-10, 0.3, 1e-10])
    expected = np.linalg.norm(dagger(factor) @ other, "nuc") ** 2
    assert fidelity(factor @ dagger(factor), other @ dagger(other)) == pytest.approx(expected, abs=1e-11)


def test_kets_in_single_precision_resolve_a_small_angle(rng):
    a, b = np.linalg.qr(random(rng, (8, 2))).Q.T.astype(np.complex64)
    assert (relative_entropy(a, a * 1j), relative_entropy(a, a + 1e-3 * b)) == (pytest.approx(0, abs=1e-12), np.inf)


def test_the_refusal_names_the_state():
    hot, warm, cold = (thermal(6, 1, beta).matrix() for beta in (0.2, 1, 4))
    with pytest.raises(ValueError, match=r"at \[1\] in the stack"):
        relative_entropy(hot, [warm, cold, cold])


def test_noise_leaves_a_positive_eigenvalue_unresolved_and_not_zero(rng):
    vectors = np.linalg.qr(random(rng, (4, 4))).Q
    sigma = (vectors * [0.999, 1e-3, 1e-7, -6e-8]) @ dagger(vectors)
    bound, is_refused = value_or_bound(vectors[:, 2], sigma)
    assert is_refused
    assert 21 < bound < -np.log2(1e-7)
    assert relative_entropy(vectors[:, 3], sigma) == np.inf


def test_a_solver_s_noisy_state_equals_itself(rng):
    noise = 1e-6 * random(rng, (5, 16, 16))
    states = projector(random_ket(rng, 16)) + noise + dagger(noise)
    np.testing.assert_allclose(relative_entropy(states, states), 0, atol=1e-11)


@pytest.mark.parametrize(("p", "dtype", "accuracy"), [(3e-9, complex, 1e-6), (1e-4, np.complex64, 1e-3)])
def test_small_but_resolved_eigenvalues_give_no_warning(rng, p, dtype, accuracy):
    sigma = ((1 - p) * projector(random_ket(rng, 16)) + p * np.eye(16) / 16).astype(dtype)
    expected = -4 - np.log2(np.r_[1 - p, np.zeros(15)] + p / 16).mean()
    assert relative_entropy(np.eye(16) / 16, sigma) == pytest.approx(expected, abs=accuracy)


@pytest.mark.parametrize("dimension", [8, 32, 128])
def test_a_low_rank_fidelity_in_single_precision(rng, dimension):
    vectors, p = np.linalg.qr(random(rng, (dimension, 2))).Q, np.array([1 - 1e-5, 1e-5])
    found = fidelity(np.eye(dimension) / dimension, ((vectors * p) @ dagger(vectors)).astype(np.complex64))
    assert found == pytest.approx(np.sqrt(p / dimension).sum() ** 2, rel=1e-5)


def rotated(rng, populations, dtype=float):
    vectors = np.linalg.qr(rng.standard_normal((len(populations),) * 2)).Q
    return ((vectors * populations) @ vectors.T).astype(dtype)


@pytest.mark.parametrize(("count", "dtype", "small"), [(1023, float, 2e-13), (500, float, 2e-13), (1023, "f4", 5e-7)])
def test_order_one_half_has_the_noise_floor_of_the_fidelity(rng, count, dtype, small):
    populations = np.r_[1 - count * small, [small] * count, [0] * (1023 - count)]
    rho, root = rotated(rng, populations, dtype), np.sqrt(populations).sum()
    assert pyforq.entropy(rho, alpha=0.5) == pytest.approx(2 * np.log2(root), rel=1e-3)
    assert pyforq.entropy(rho, alpha=0) == pytest.approx(np.log2(1 + count))
    assert 1024 * pyforq.fidelity(rho, np.eye(1024) / 1024) - 1 == pytest.approx(root**2 - 1, rel=1e-3)


def product_kets(n):
    k = np.arange(n)
    for side in (
        np.ones(n),
        (-1.0) ** k + 0j,
        1 + 0.3 * (k % 2),
        np.exp(0.3j * k),
        np.exp(-0.1 * k),
        np.sin(k * k + 1),
    ):
        yield side / np.linalg.norm(side)


@pytest.mark.parametrize("n", [2, 3, 30, 64, 200, 500, pytest.param(1024, marks=pytest.mark.slow)])
@pytest.mark.parametrize("dtype", [complex, np.complex64])
def test_singular_states_stay_exact(n, dtype):
    for side in product_kets(n):
        assert pyforq.entropy(np.outer(side, side.conj()).astype(dtype), alpha=[0, 0.5]).tolist() == [0, 0]
        psi = np.kron(side, side).astype(dtype)
        assert pyforq.entanglement_entropy(psi, n, keep=0, alpha=[0, 0.5]).tolist() == [0, 0]
        assert pyforq.negativity(psi, n, 0) == 0


@pytest.mark.parametrize("small", np.logspace(-16, -13, 13))
def test_a_ket_has_one_floor_alone_and_in_a_stack(small):
    psi = np.diag(np.r_[1, [small] * 63]).ravel()
    alone, stacked = pyforq.negativity(psi, 64, 0), pyforq.negativity(np.tile(psi[:, None], (3, 1, 1)), 64, 0)
    np.testing.assert_allclose(stacked, alone, rtol=0, atol=5e-15)


@pytest.mark.parametrize("alpha", [0, 0.01])
def test_a_schmidt_value_counts_though_its_square_underflows(alpha):
    schmidt = 0.1 ** np.arange(200) * 0.99**0.5
    expected = np.log2((schmidt ** (2 * alpha)).sum()) / (1 - alpha)
    for psi in (np.diag(schmidt).ravel(), sparse.coo_array(np.diag(schmidt).ravel())):
        assert pyforq.entanglement_entropy(psi, 200, keep=0, alpha=alpha) == pytest.approx(expected, rel=1e-12)


def test_a_particle_far_from_the_kept_sites():
    psi = np.exp(-((np.arange(100) - 50.0) ** 2) / 4)
    psi, space = psi / np.linalg.norm(psi), pyforq.Space([2] * 100, basis=np.eye(100, dtype=int))
    assert relative_entropy(psi, psi, space, keep=[0, 1]) == pytest.approx(0, abs=1e-14)


def squeezed(r, levels):
    amplitudes = np.tanh(r) ** np.arange(levels)
    return amplitudes / np.linalg.norm(amplitudes)


TWO_MODES = {
    "dense": lambda amplitudes: (np.diag(amplitudes).ravel(), len(amplitudes)),
    "stacked": lambda amplitudes: (np.tile(np.diag(amplitudes).reshape(-1, 1), (2, 1, 1)), len(amplitudes)),
    "with phases": lambda amplitudes: (np.diag(1j * amplitudes)[:, ::-1].ravel(), len(amplitudes)),
    "sparse": lambda amplitudes: (sparse.coo_array(np.diag(amplitudes).ravel()), len(amplitudes)),
    "in a Space": lambda amplitudes: (
        amplitudes,
        pyforq.Space([len(amplitudes)] * 2, basis=np.arange(len(amplitudes)) * (len(amplitudes) + 1)),
    ),
}


@pytest.mark.parametrize("form", TWO_MODES)
@pytest.mark.parametrize(
    ("a", "b", "rounded"),
    [
        (squeezed(0.2, 170), squeezed(0.1, 170), 0.036992),
        (squeezed(1, 60), squeezed(0.01, 60), 16.015),
        (np.full(2, 0.5**0.5), np.array([1, 1e-16]), 52.15),
        (np.full(2, 0.5**0.5), np.array([1, 1e-200]), 663.4),
    ],
)
def test_tiny_blocks_of_a_ket(form, a, b, rounded):
    (psi, dims), (phi, _) = TWO_MODES[form](a), TWO_MODES[form](b)
    expected = 2 * a**2 @ (np.log2(a) - np.log2(b))
    assert expected == pytest.approx(rounded, rel=1e-4)
    np.testing.assert_allclose(relative_entropy(psi, phi, dims, keep=0), expected, rtol=1e-12)


def test_each_ket_of_a_stack_has_its_own_blocks(rng):
    kets = random(rng, (2, 40, 4, 6)) * (rng.random((2, 40, 4, 6)) < 0.3) + np.eye(4, 6)
    kets[1, ::2, 3] = np.eye(6)[5] * 1e-30
    kets[1, ::2, :3, 5], kets[1, 7, 0, 0] = 0, np.nan
    kets = (kets / np.sqrt(np.nansum(abs(kets) ** 2, (2, 3), keepdims=True))).reshape(2, 40, 24, 1)
    expected = relative_entropy(*pyforq.partial_trace(kets, [4, 6], keep=0))
    assert np.isfinite(np.delete(expected, 7)).all()
    np.testing.assert_allclose(relative_entropy(*kets, [4, 6], keep=0), expected, rtol=1e-9)


def test_an_unvalidated_value_is_a_lower_bound(rng):
    energies = np.array([0, 20, 36]) + rng.uniform(-3, 3, (3000, 3))
    logarithms = -energies - logsumexp(-energies, -1, keepdims=True)
    vectors = np.linalg.qr(random(rng, (3000, 3, 3))).Q
    sigma = (vectors * np.exp(logarithms)[:, None]) @ dagger(vectors)
    nats = relative_entropy(np.eye(3) / 3, sigma, base=np.e, validate=False)
    excess = nats + np.log(3) + logarithms.mean(-1)
    assert excess[np.isfinite(excess)].max() < 1e-6
