"""The right values where LibForQ's thermal states and entropies are wrong."""

from functools import reduce

import numpy as np
import pytest
from definition import assert_close, dagger, random

import pyforq
from pyforq import libforq

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def heisenberg_ring(spins):
    bonds = (
        [pauli if k in (j, (j + 1) % spins) else np.eye(2) for k in range(spins)]
        for j in range(spins)
        for pauli in PAULIS
    )
    return sum(reduce(np.kron, bond) for bond in bonds) / 4


@pytest.mark.parametrize("kbt", [0, 1e-300, 1e-15, 1e-9])
@pytest.mark.parametrize("unit", [1, 0.3, 1e-24, 1e300])
def test_a_degenerate_ground_level_is_mixed_equally(kbt, unit):
    rho = libforq.state_thermal(kbt * unit, heisenberg_ring(5) * unit, 32)
    assert libforq.neumann(32, rho) == pytest.approx(2, abs=1e-12)


@pytest.mark.parametrize("dtype", [complex, float, np.complex64])
@pytest.mark.parametrize("d", [3, 8, 100])
def test_a_level_that_rounding_has_split(rng, d, dtype):
    for _ in range(2000 // d):
        basis = np.linalg.qr(random(rng, (d, d), complex if dtype is np.complex64 else dtype)).Q
        hamiltonian = (basis * np.r_[-1, -1, rng.uniform(-0.5, 1, d - 2)] @ dagger(basis)).astype(dtype)
        expected = basis[:, :2] @ dagger(basis[:, :2]) / 2
        assert abs(libforq.state_thermal(0, hamiltonian, d) - expected).max() < 50 * np.finfo(dtype).eps


@pytest.mark.parametrize(("spins", "field"), [(10, 0.01), *((7, h) for h in np.geomspace(1e-3, 0.2, 25))])
def test_the_ising_chain_keeps_its_symmetry_however_narrow_its_gap(spins, field):
    rho = libforq.state_thermal(0, libforq.ising_1d(spins, field), 2**spins)
    z, _, _ = pyforq.bloch_vector(rho, 2, keep=0)
    assert abs(z) < 1e-8
    if (2 * field) ** spins > 1e-12:
        assert libforq.purity(2**spins, rho) == pytest.approx(1)


@pytest.mark.parametrize(
    ("kbt", "gap", "weights"),
    [
        (1e-24, 1e-24 * np.log(3), [0.75, 0.25]),
        (1e-310, 1e-310 * np.log(3), [0.75, 0.25]),
        (1e308, 1e308 * np.log(3), [0.75, 0.25]),
        (-1, np.log(3), [0.25, 0.75]),
        (-1e-300, 1, [0, 1]),
        (-np.inf, 1, [0.5, 0.5]),
        (0, 1e-24, [1, 0]),
        (0, 0, [0.5, 0.5]),
    ],
)
def test_any_unit_and_sign_of_the_temperature(kbt, gap, weights):
    np.testing.assert_allclose(libforq.state_thermal(kbt, np.diag([0, gap]), 2), np.diag(weights), atol=1e-12)


@pytest.mark.parametrize(("dtype", "penalty"), [(float, 1e15), (float, 1e20), (float, 1e200), (np.float32, 1e8)])
@pytest.mark.parametrize("kbt", [0, 0.1])
@pytest.mark.parametrize("small", [[[0, 0], [0, 1]], [[0, -1], [-1, 0]]])
def test_a_huge_penalty_hides_no_gap(small, kbt, dtype, penalty):
    hamiltonian = np.pad(np.array(small, dtype), (0, 1))
    hamiltonian[2, 2] = penalty
    assert_close(libforq.state_thermal(kbt, hamiltonian, 3), np.pad(libforq.state_thermal(kbt, small, 2), (0, 1)))


@pytest.mark.parametrize(
    ("call", "divisor", "expected"),
    [
        (lambda by: libforq.shannon(2, np.array([500, 500]) / by), 1000, 1),
        (lambda by: libforq.neumann(2, np.array([[3, 1], [1, 3]]) / by), 6, np.log2(3) - 2 / 3),
        (lambda by: libforq.coh_re(2, np.ones((2, 2)) / by), 2, 1),
        (lambda by: libforq.mutual_information(2, 2, np.eye(4) / by), 4, 0),
        (lambda by: libforq.eentropy(np.array([2, 0, 0, 2]) / by, 4, 2, 2, "a"), 8**0.5, 1),
    ],
)
def test_a_value_above_one_is_refused(call, divisor, expected):
    with pytest.raises(ValueError, match="divide counts by their sum, a positive matrix by its trace"):
        call(1)
    assert call(divisor) == pytest.approx(expected)


def test_a_hamiltonian_has_no_entropy_and_a_small_trace_stays():
    with pytest.raises(ValueError, match="needs probabilities"):
        libforq.neumann(8, libforq.ising_1d(3, 1.0))
    assert_close(np.array(libforq.shannon(2, [0.25, 0.25])), np.array(1.0))
