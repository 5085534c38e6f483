"""Hermitian matrices by type of spectrum, as LAPACK's tests make them. Each type takes (rng, count, n)."""

import numpy as np
from definition import dagger, random

EPSILON = np.finfo(float).eps


def _leading(rng, count, n):
    """Return a mask of the first k places, with k from 1 to n in each row."""
    return np.arange(n) < rng.integers(1, n + 1, (count, 1))


def equal(rng, count, n):
    return 1.0 * _leading(rng, count, n)


def two_levels(rng, count, n):
    return np.where(_leading(rng, count, n), 1, rng.uniform(0.01, 1, (count, 1)))


def clustered(rng, count, n):
    return two_levels(rng, count, n) * (1 + 10 ** rng.uniform(-16, -6, (count, 1)) * rng.normal(size=(count, n)))


def graded(rng, count, n):
    return 10 ** (-rng.uniform(1, 40, (count, 1)) * np.linspace(0, 1, n))


def singular(rng, count, n):
    return _leading(rng, count, n) * rng.uniform(0.01, 1, (count, n))


def slightly_negative(rng, count, n):
    return np.where(_leading(rng, count, n), 1, -(10 ** rng.uniform(-12, -3.5, (count, 1))) / n)


def near_powers_of_two(rng, count, n):
    """Start from 1, and halve a random value n - 1 times. The last digit of a number changes its size at these."""
    values, rows = np.zeros((count, n)), np.arange(count)
    values[:, 0], ranks = 1, rng.integers(1, n + 1, count)
    for new in range(1, n):
        old = np.where(rng.random(count) < 0.7, values.argmax(-1), rng.integers(new, size=count))
        halves = values[rows, old] / 2 * (new < ranks)
        values[rows, old] -= halves
        values[:, new] = halves
    return values * (1 + EPSILON * rng.integers(-3, 4, (count, n)))


TYPES = [equal, two_levels, clustered, graded, singular, slightly_negative, near_powers_of_two]


def eigenvalues(rng, kind, count, n):
    """Return eigenvalues (count, n) of this type that add up to 1, but for rounding."""
    values = kind(rng, count, n)
    return values if kind is near_powers_of_two else values / values.sum(-1, keepdims=True)


def unitaries(rng, count, n, dtype):
    """Return random unitaries. Every fourth is near the identity, so that its matrix is nearly diagonal."""
    matrices = random(rng, (count, n, n), dtype)
    matrices[3::4] = np.eye(n) + 10 ** rng.uniform(-18, 0, (count // 4, 1, 1)) * matrices[3::4]
    return np.linalg.qr(matrices).Q


def with_eigenpairs(values, vectors):
    return (vectors * values[..., None, :]) @ dagger(vectors)


def repaired(values):
    """Return the probabilities of the repaired state."""
    return values.clip(0) / values.clip(0).sum(-1, keepdims=True)


def shannon(p):
    return -np.sum(p * np.log2(p + (p == 0)), -1)
