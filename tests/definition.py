"""The partial trace from its definition, sharing nothing with pyforq, and inputs to try it on."""

from itertools import combinations, product
from math import prod

import numpy as np

TYPES = [np.float32, np.float64, np.complex64, np.complex128]


def basis_index(dims, keep):
    """index[k, t] is the position of |kept state k⟩|traced state t⟩ in the whole system's basis."""

    def positions(subsystems):
        found = np.zeros(1, int)
        for s in subsystems:
            found = np.add.outer(found, np.arange(dims[s]) * prod(dims[s + 1 :])).ravel()
        return found

    return np.add.outer(positions(keep), positions([s for s in range(len(dims)) if s not in keep]))


def widened(a):
    return np.asarray(a).astype(complex if np.iscomplexobj(a) else float)


def trace_operator(rho, dims, keep):
    index = basis_index(dims, keep)
    return widened(np.asarray(rho)[..., index[:, None, :], index[None, :, :]]).sum(-1)


def trace_ket(psi, dims, keep):
    rows = widened(psi)[..., basis_index(dims, keep)]
    return rows @ dagger(rows)


def transpose_operator(rho, dims, subsystems):
    index, result = basis_index(dims, subsystems), np.empty_like(rho)
    i, k, j, m = np.ix_(*map(range, index.shape * 2))
    result[..., index[i, k], index[j, m]] = rho[..., index[j, k], index[i, m]]
    return result


def reordering_signs(dims, parities, keep):
    """For each state of the full basis, the sign of putting its modes into the order of `keep` and then the rest."""
    order = [*keep, *(s for s in range(len(dims)) if s not in keep)]
    odd = ([s for s in order if parities[s][levels[s]]] for levels in product(*map(range, dims)))
    return np.array([(-1) ** sum(a > b for a, b in combinations(sites, 2)) for sites in odd])


def projector(psi):
    return widened(psi)[..., :, None] * widened(psi).conj()[..., None, :]


def dagger(a):
    return np.conj(np.swapaxes(a, -1, -2))


def from_upper(rho):
    """The Hermitian matrix that has this upper triangle and the real part of this diagonal."""
    above = np.triu(widened(rho), 1)
    return above + dagger(above) + np.eye(rho.shape[-1]) * np.real(np.diagonal(rho, 0, -1, -2))[..., None]


def random(rng, shape, dtype=complex):
    values = rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * rng.standard_normal(shape)
    return values.astype(dtype)


def random_state(rng, d, rank=None):
    a = random(rng, (d, rank or d))
    rho = a @ dagger(a)
    return rho / np.trace(rho).real


def shannon(rho):
    return -sum(p * np.log2(p) for p in np.linalg.eigvalsh(rho) if p > 0)


def random_ket(rng, d):
    psi = random(rng, d)
    return psi / np.linalg.norm(psi)


def negativity(rho, dims, subsystems):
    return (np.linalg.norm(transpose_operator(rho, dims, subsystems), "nuc") - np.trace(rho).real) / 2


def concurrence(rho):
    """The eigenvalues of √(√ρ ρ̃ √ρ) are the singular values of √ρ √ρ̃."""
    values, vectors = np.linalg.eigh(rho)
    root, y = (vectors * np.sqrt(values.clip(0))) @ dagger(vectors), np.array([[0, -1j], [1j, 0]])
    roots = np.linalg.svd(root @ np.kron(y, y) @ root.conj(), compute_uv=False)
    return max(0, roots[0] - roots[1:].sum())


def formation(rho):
    larger = (1 + np.sqrt(max(0, 1 - concurrence(rho) ** 2))) / 2
    return shannon(np.diag([larger, 1 - larger]))


def assert_close(actual, expected, dtype=None):
    """Equal to rounding, relative to the largest entry."""
    assert actual.shape == expected.shape
    if dtype is not None:
        assert actual.dtype == dtype
    scale = max(1, np.abs(expected).max(initial=0))
    np.testing.assert_allclose(actual, expected, rtol=0, atol=60 * np.finfo(actual.dtype).eps * scale)
