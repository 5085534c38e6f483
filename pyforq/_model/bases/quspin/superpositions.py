"""Collect the terms of basis vectors that are sums of product states into a sparse matrix, and check its columns."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.numbers import Array

# A smaller weight is what rounding left of terms that cancel. The smallest true one, a difference of two cosines on a
# ring of L sites, is about 1 / L².
_MIN_WEIGHT = 1e-12


class Superpositions(NamedTuple):
    """Basis vector `sources[i]` has the amplitude `weights[i]` on the product state `states[rows[i]]`."""

    states: Array  # distinct, as integers or occupations
    rows: Array  # ascending from 0, with none missing
    sources: Array
    weights: Array

    def squared_norms(self, size: int) -> Array:
        """Return the squared norm of each of the `size` basis vectors."""
        return np.bincount(self.sources, (self.weights * self.weights.conj()).real, size)

    def isometry_error(self, size: int) -> float:
        """Return the largest entry of |P†P − 1|, where the columns of P are the `size` basis vectors."""
        error = abs(self.squared_norms(size) - 1).max()
        if len(self.states) < len(self.rows):  # some columns overlap
            matrix = sparse.csr_array((self.weights, (self.rows, self.sources)), (len(self.states), size))
            error = max(error, abs(sparse.triu(matrix.conj().T @ matrix, 1).data).max(initial=0))
        return float(error)


def collect_terms(states: Array, sources: Array, weights: Array) -> Superpositions:
    """Add up the terms that share a product state and a source, and drop those that cancel. The sources must ascend.

    The product states come out in descending order, which is QuSpin's.
    """
    keys = states if states.ndim == 1 else _row_keys(states)
    order = _descending_order(keys)
    keys, sources, weights = keys[order], sources[order], weights[order]
    is_repeat = np.r_[False, (keys[1:] == keys[:-1]) & (sources[1:] == sources[:-1])][: len(keys)]
    repeats = np.flatnonzero(is_repeat)
    # Each run of repeats is added to the term before it. They are few, since most orbits are as large as the group.
    run_starts = np.flatnonzero(~is_repeat[repeats - 1])
    weights[repeats[run_starts] - 1] += np.add.reduceat(weights[repeats], run_starts)
    is_term = ~is_repeat & (abs(weights) > _MIN_WEIGHT)
    if not is_term.all():
        order, keys, sources, weights = order[is_term], keys[is_term], sources[is_term], weights[is_term]
    is_first = np.r_[True, keys[1:] != keys[:-1]][: len(keys)]
    distinct = keys[is_first] if states.ndim == 1 else states[order[is_first]]
    return Superpositions(distinct, np.cumsum(is_first) - 1, sources, weights)


def _row_keys(occupations: Array) -> Array:
    """Return a byte string for each row of occupations, which sorts as the row does."""
    if occupations.max() <= 1:
        rows = np.packbits(occupations, axis=1)
    else:
        rows = np.ascontiguousarray(occupations, occupations.dtype.newbyteorder(">"))
    return rows.view(f"S{rows[0].nbytes}")[:, 0]


def _descending_order(keys: Array) -> Array:
    """Return the indices that sort the keys from the largest, with equal keys left in their order.

    Sorting integers with their positions packed into the low bits is several times as fast as `np.argsort`.
    """
    bits = len(keys).bit_length()
    if keys.dtype.kind not in "iu" or int(largest := keys.max(initial=0)) << bits >= 2**63:
        return len(keys) - 1 - np.argsort(keys[::-1], kind="stable")[::-1]
    packed: Array = (largest - keys).astype(np.int64)
    packed <<= bits
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def collect_orbits(images: Array, weights: Array) -> Superpositions:
    """Return the sums over orbits, given a row of images and a row of weights for each basis vector."""
    sources = np.repeat(np.arange(len(weights), dtype=np.int32), weights.shape[1])
    return collect_terms(images.reshape(-1, *images.shape[2:]), sources, weights.ravel())
