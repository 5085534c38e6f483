"""Noise that single precision cannot explain is repaired as it is for the same numbers in double precision."""

import numpy as np
import pytest

import pyforq

MEASURES = {
    "negativity": lambda rho, ket: pyforq.negativity(rho, [32, 32]),
    "mutual_information": lambda rho, ket: pyforq.mutual_information(rho, [32, 32]),
    "entropy of order 1/2": lambda rho, ket: pyforq.entropy(rho, alpha=0.5),
    "trace_distance": lambda rho, ket: pyforq.trace_distance(rho, ket),
    "fidelity with a ket": lambda rho, ket: pyforq.fidelity(rho, ket),
    "fidelity": lambda rho, ket: pyforq.fidelity(rho, np.eye(1024) / 1024),
    "relative_entropy": lambda rho, ket: pyforq.relative_entropy(rho, np.eye(1024) / 1024),
}


@pytest.fixture(scope="module")
def noisy_projector():
    """Each of its negative eigenvalues could be a rounding error, but together they weigh 2e-4."""
    noise, ket = np.random.default_rng(0).normal(size=(1024, 1024)), np.eye(1024)[0]
    noise += noise.T
    return (np.outer(ket, ket) + 9e-7 * noise / abs(np.linalg.eigvalsh(noise)).max()).astype(np.float32), ket


@pytest.mark.parametrize("name", MEASURES)
def test_many_small_negative_eigenvalues(noisy_projector, name):
    rho, ket = noisy_projector
    assert MEASURES[name](rho, ket) == pytest.approx(MEASURES[name](rho.astype(float), ket), rel=1e-5)


def test_the_negativity_is_that_of_the_repaired_state(noisy_projector):
    assert pyforq.negativity(noisy_projector[0], [32, 32]) == pytest.approx(3.6e-5, abs=1e-6)
