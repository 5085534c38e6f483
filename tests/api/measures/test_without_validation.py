"""validate=False computes on the numbers as they are."""

import numpy as np
import pytest
from definition import dagger, projector, random, random_ket, random_state, trace_operator, transpose_operator
from scipy import sparse

from pyforq import Space, fidelity, log_negativity, negativity, trace_distance

STORES = [np.asarray, sparse.csr_array]


def indefinite(rng, dimension):
    noise = random(rng, (dimension, dimension))
    return 3 * random_state(rng, dimension, 2) + 0.05 * (noise + dagger(noise))


def root(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(values.clip(0))) @ dagger(vectors)


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("dimension", [2, 6, 24])
@pytest.mark.parametrize("normalize", [None, False, True])
def test_comparisons(rng, store, dimension, normalize):
    rho, sigma, psi, phi = indefinite(rng, dimension), indefinite(rng, dimension), *random(rng, (2, dimension))
    a, b, p, f = (m / np.trace(m).real if normalize else m for m in (rho, sigma, projector(psi), projector(phi)))
    rho, sigma, psi, phi = (store(state.reshape(dimension, -1)) for state in (rho, sigma, psi, phi))
    for first, second, expected in (
        (rho, sigma, np.linalg.norm(root(a) @ root(b), "nuc") ** 2),
        (psi, rho, np.trace(p @ a).real),
        (-rho if not normalize else rho, psi, np.trace(p @ a).real * (1 if normalize else -1)),
        (psi, phi, np.trace(p @ f).real),
    ):
        assert fidelity(first, second, normalize=normalize, validate=False) == pytest.approx(expected)
    for first, second, difference in ((rho, sigma, a - b), (psi, rho, p - a), (psi, phi, p - f)):
        found = trace_distance(first, second, normalize=normalize, validate=False)
        assert found == pytest.approx(np.linalg.norm(difference, "nuc") / 2)


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("normalize", [None, True])
@pytest.mark.parametrize("dims", [[2, 3, 2], Space([2, 3, 2], basis=range(12))])
def test_negativities(rng, store, normalize, dims):
    for state in (indefinite(rng, 12), random(rng, (12, 1))):
        rho = state if state.shape[1] > 1 else projector(state[:, 0])
        rho = rho / np.trace(rho).real if normalize else rho
        for b, kept in ((None, [0, 1, 2]), (1, [0, 1])):
            transposed = transpose_operator(trace_operator(rho, [2, 3, 2], kept), [2, 3, 2][: len(kept)], [0])
            norm, keywords = np.linalg.norm(transposed, "nuc"), {"normalize": normalize, "validate": False}
            assert negativity(store(state), dims, 0, b, **keywords) == pytest.approx((norm - np.trace(rho).real) / 2)
            assert log_negativity(store(state), dims, 0, b, **keywords) == pytest.approx(np.log2(norm))


def test_nothing_is_divided_out_or_clipped(rng):
    psi = 1.0003 * random_ket(rng, 8)
    assert fidelity(psi, psi, validate=False) == pytest.approx(1.0003**4)
    assert fidelity([1, 0], np.diag([1.2, -0.2]), 2, keep=0, validate=False) == pytest.approx(1.2)
    assert fidelity([[[1], [0]], [[0], [1]]], np.diag([1.2, -0.2]), validate=False) == pytest.approx([1.2, -0.2])


def test_shapes_and_arguments_are_still_checked():
    with pytest.raises(ValueError, match="unlike dimensions"):
        fidelity(np.eye(2), np.eye(3), validate=False)
    with pytest.raises(ValueError, match="out of range"):
        negativity(np.eye(4), 2, 5, validate=False)
    with pytest.raises(TypeError, match="validate must be True or False"):
        trace_distance(np.eye(2), np.eye(2), validate=None)
    with pytest.raises(ValueError, match="cannot divide"):
        fidelity(np.zeros((2, 2)), np.eye(2), normalize=True, validate=False)
