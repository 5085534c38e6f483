"""The short cut for kets of low rank, on states that tempt it."""

import numpy as np
import pytest
from definition import basis_index, random, widened

import pyforq
from pyforq import entanglement_entropy
from pyforq._engine.linalg import low_rank
from pyforq._engine.spectra import kets

SIDE = 512


def with_values(rng, values, dtype):
    left, right = (np.linalg.qr(random(rng, (SIDE, len(values)), dtype)).Q for _ in range(2))
    return (left * values) @ right.T


def decaying(rng, dtype):
    return with_values(rng, np.exp(-2.5 * np.sqrt(np.arange(200))), dtype)


def stray(rng, dtype):
    matrix = with_values(rng, [1, 0.5], dtype)
    matrix[301, 77] += 3e-6
    return matrix


TEMPTERS = {
    "decaying": decaying,
    "product": lambda rng, dtype: with_values(rng, [1], dtype),
    "a flat tail": lambda rng, dtype: decaying(rng, dtype) + 1e-6 / SIDE * random(rng, (SIDE, SIDE), dtype),
    "a tail at the bound": lambda rng, dtype: decaying(rng, dtype) + 2e-7 / SIDE * random(rng, (SIDE, SIDE), dtype),
    "low rank and noise": lambda rng, dtype: stray(rng, dtype) + 3e-6 / SIDE * random(rng, (SIDE, SIDE), dtype),
    "one stray amplitude": stray,
    "a tangled half": lambda rng, dtype: np.outer(random(rng, SIDE, dtype), np.full(SIDE, 1.0)),
    "flat to 32": lambda rng, dtype: with_values(rng, np.ones(32), dtype),
    "flat to 33": lambda rng, dtype: with_values(rng, np.ones(33), dtype),
    "degenerate at the edge": lambda rng, dtype: with_values(rng, [1] * 20 + [1e-6] * 60, dtype),
    "few rows": lambda rng, dtype: random(rng, (SIDE, SIDE), dtype) * np.where(np.arange(SIDE) < 40, 1, 1e-30)[:, None],
    "random": lambda rng, dtype: random(rng, (SIDE, SIDE), dtype),
}


def by_svd(psi, keep, alpha=1):
    p = np.linalg.svd(widened(psi)[basis_index([2] * 18, list(keep))], compute_uv=False) ** 2
    p = p[p > 0] / p.sum()
    return -p @ np.log2(p) if alpha == 1 else np.log2(np.sum(p**alpha)) / (1 - alpha)


@pytest.mark.parametrize("name", TEMPTERS)
@pytest.mark.parametrize("dtype", [np.float64, np.complex128, np.float32])
def test_within_the_stated_error_of_an_svd_and_the_same_bits_again(rng, name, dtype):
    psi = TEMPTERS[name](rng, np.result_type(dtype, float)).ravel()
    psi = (psi / np.linalg.norm(psi)).astype(dtype)
    found = entanglement_entropy(psi, 2, keep=range(9), normalize=True)
    assert found == pytest.approx(by_svd(psi, range(9)), abs=1e-7 if dtype is np.float32 else 1e-11)
    assert found == entanglement_entropy(psi, 2, keep=range(9), normalize=True)


def test_other_cuts_orders_and_stacks(rng):
    psi, noise = decaying(rng, complex).ravel(), random(rng, SIDE**2)
    woven = psi.reshape([2] * 18).transpose(np.arange(18).reshape(2, 9).T.ravel()).ravel()
    for alpha in (0.5, 1, 2, 3):
        expected = pytest.approx(by_svd(psi, range(9), alpha), abs=1e-11)
        assert entanglement_entropy(psi, 2, keep=range(17, 8, -1), alpha=alpha, normalize=True) == expected
        assert entanglement_entropy(woven, 2, keep=range(0, 18, 2), alpha=alpha, normalize=True) == expected
    found = entanglement_entropy([psi, noise, np.nan * psi], 2, keep=range(9), normalize=True)
    np.testing.assert_allclose(found, [by_svd(psi, range(9)), by_svd(noise, range(9)), np.nan], rtol=0, atol=1e-11)


def test_only_a_ket_of_low_rank_is_compressed(rng, monkeypatch):
    ranks = []

    def noting(matrix, allowance):
        found = low_rank.compressed_rows(matrix, allowance)
        ranks.append(found and len(found[0]))
        return found

    monkeypatch.setattr(kets, "compressed_rows", noting)
    for name in ("random", "decaying", "a flat tail", "low rank and noise"):
        entanglement_entropy(TEMPTERS[name](rng, float).ravel(), 2, keep=range(9), normalize=True)
    assert ranks == [64, None]


def test_the_blocks_of_a_sector(rng):
    blocks = [decaying(rng, complex), 0.1 * random(rng, (SIDE, SIDE)) / SIDE]
    rows, columns = np.indices((SIDE, SIDE)).reshape(2, -1)
    space = pyforq.Space(2 * SIDE, basis=np.concatenate([np.c_[rows, columns], np.c_[rows, columns] + SIDE]))
    p = np.linalg.svd(blocks, compute_uv=False).ravel() ** 2
    p /= p.sum()
    found = entanglement_entropy(np.ravel(blocks), space, keep=0, normalize=True)
    assert found == pytest.approx(-p @ np.log2(p), abs=1e-11)


def test_a_stack_with_zeros_in_different_places(rng):
    counts = np.bitwise_count(np.arange(2**14))
    stack = np.array([random(rng, 2**14) * (counts == count) for count in range(1, 14)])
    for alpha in (0.3, 1):
        expected = [entanglement_entropy(psi, 2, keep=range(7), alpha=alpha, normalize=True) for psi in stack]
        assert entanglement_entropy(stack, 2, keep=range(7), alpha=alpha, normalize=True) == pytest.approx(expected)
