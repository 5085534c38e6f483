"""Traces many small subsets at once in a dilute basis: one with a few particles, or holes, on many sites.

A site's *vacuum* is its usual level, and it is *occupied* in any other. Most basis states leave all the sites of a
small subset empty, and add only their probability to one entry of its reduced state. So only the others are listed.
"""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..native.in_place import gram_matrix

# Subsets are taken a few at a time, so that a temporary array has about this many entries and stays in the cache.
_BATCH = 2**18


class DiluteBasis:
    """These tables give, for any subset, the row, the column and the sign of the basis states that occupy it.

    A column is a *remainder*: what is left of a basis state when the kept sites are emptied.
    """

    def __init__(self, system: Selection, levels: Array, vacuum: Array) -> None:
        """Make the tables from the `levels` (sites, states), whose sites are numbered from the left."""
        self._dims, step = np.array(system.dims), -1 if system.endian == "little" else 1
        self._levels, self._vacuum, self._size = levels, vacuum, levels.shape[1]
        sites, self._states = np.nonzero(levels != vacuum[:, None])  # the states that occupy each site, site by site
        self._counts = np.bincount(sites, minlength=len(levels))
        self._starts = np.cumsum(self._counts) - self._counts

        # Each occupied site of a state gets a bit, so that a sum of bits names the particles that a subset removes.
        order = np.argsort(self._states, kind="stable")
        sites, states = sites[order], self._states[order]
        ranks = _positions_in_runs(np.bincount(states))
        self._bits = np.zeros(levels.shape, np.uint8)
        self._bits[sites, states] = 1 << ranks
        particles = np.zeros((ranks.max(initial=0) + 1, self._size), np.int64)
        particles[ranks, states] = 1 + sites * max(system.dims) + levels[sites, states]
        self._remainders = _number_remainders(particles)
        self._state_of_remainder = np.full(self._remainders.max() + 1, -1)
        self._state_of_remainder[self._remainders[0]] = np.arange(self._size)

        self._odd = _parities(system, levels)
        # Whether the state has an odd number of fermions on the sites of lower number.
        self._odd_before = self._odd
        if self._odd is not None:
            self._odd_before = np.bitwise_xor.accumulate(self._odd[::step])[::step] ^ self._odd

    @property
    def nbytes(self) -> int:
        """Return the memory that this takes in a cache."""
        return sum(table.nbytes for table in vars(self).values() if isinstance(table, np.ndarray))

    def reduced_states(self, states: Array, shape: StateShape, keeps: Array) -> Iterator[tuple[slice, Array]]:
        """Yield slices of `keeps` (subsets, sites), and the reduced states (..., subsets, n, n) of those subsets.

        The subsets ascend, and have dimension n. The `states` are kets or operators on the listed product states.
        """
        dimension, states = prod(self._dims[keeps[0]].tolist()), as_double(states)
        with np.errstate(all="ignore"):
            weights = (states * states.conj()).real if shape.has_kets else states.diagonal(0, -2, -1).copy()
        width = max(int(self._counts[keeps].sum(1).max()), dimension)
        entries = max(prod(shape.stack), 1) * width * dimension ** (1 if shape.has_kets else 2)
        count = max(1, _BATCH // max(entries, self._size // 2))
        for start in range(0, len(keeps), count):
            batch = slice(start, start + count)
            yield batch, self._reduce(states, weights, keeps[batch], dimension)

    def _reduce(self, states: Array, weights: Array, keeps: Array, dimension: int) -> Array:
        indices, signs = self._matrices(keeps, dimension)
        is_empty = np.bitwise_or.reduce(self._bits[keeps], 1) == 0
        vacuum_rows = self._rows(keeps.T, self._vacuum[keeps.T])
        with np.errstate(all="ignore"):
            if states.ndim == weights.ndim:
                matrices = states.take(indices, -1)
                matrices *= signs
                reduced = gram_matrix(matrices, 0)
            else:
                both = signs[:, :, None] * signs[:, None]
                terms = states[..., indices[:, :, None], indices[:, None]]
                reduced = np.ascontiguousarray(np.where(both, terms * both, 0).sum(-1))
            # Subtracting the other entries from the trace would be quicker, but would lose a small probability.
            reduced[..., np.arange(len(keeps)), vacuum_rows, vacuum_rows] = np.einsum(
                "...s,ks->...k", weights, is_empty.astype(float)
            )
        return reduced

    def _matrices(self, keeps: Array, dimension: int) -> tuple[Array, Array]:
        """Return the basis state and the sign of each entry (subsets, rows, columns) of the cuts; a zero has sign 0.

        A column is left out if its only entry is in the vacuum's row.
        """
        counts = self._counts[keeps]
        subsets = np.repeat(np.arange(len(keeps)), counts.sum(1))
        # A state that occupies several of the kept sites is listed for each, and written to the same entry.
        states = self._states[np.repeat(self._starts[keeps], counts.ravel()) + _positions_in_runs(counts.ravel())]
        removed = self._bits.take(keeps.T.take(subsets, 1) * self._size + states).sum(0, int)
        span = len(self._state_of_remainder)
        keys = subsets * span + self._remainders.take(removed * self._size + states)
        keys, columns = np.unique(keys, return_inverse=True)
        owners = keys // span
        positions, remainders = _positions_in_runs(np.bincount(owners)), keys - owners * span

        # A remainder that is itself a basis state has an entry in the vacuum's row.
        (in_basis,) = np.nonzero(self._state_of_remainder[remainders] >= 0)
        states = np.concatenate([states, self._state_of_remainder[remainders[in_basis]]])
        columns = np.concatenate([columns, in_basis])
        subsets = owners[columns]
        sites = keeps.T.take(subsets, 1)
        in_tables = sites * self._size + states

        indices = np.zeros((len(keeps), dimension, positions.max(initial=0) + 1), int)
        signs, rows = np.zeros(indices.shape, np.int8), self._rows(sites, self._levels.take(in_tables))
        entries = (subsets * dimension + rows) * indices.shape[2] + positions[columns]
        indices.reshape(-1)[entries], signs.reshape(-1)[entries] = states, self._signs(in_tables)
        return indices, signs

    def _rows(self, sites: Array, levels: Array) -> Array:
        """Return the index in the product basis of the kept `sites`, which run along the first axis."""
        rows = np.zeros(sites.shape[1], int)
        for site, level in zip(sites, levels, strict=True):
            rows = rows * self._dims[site] + level
        return rows

    def _signs(self, in_tables: Array) -> Array | int:
        """Return the sign of moving the kept modes to the front, in the order of their numbers."""
        if self._odd is None or self._odd_before is None:
            return 1
        odd = self._odd.take(in_tables)
        # Each passes all the modes before it, but for those that are kept: one for each pair of kept fermions.
        passed = (odd & self._odd_before.take(in_tables)).sum(0, np.int8) + (odd.sum(0, np.int8) >> 1)
        return np.asarray(1 - 2 * (passed & 1))


def _parities(system: Selection, levels: Array) -> Array | None:
    """Return whether each of the `levels` (sites, states) is odd, or None if there are no fermions."""
    parities = system.sector and system.sector.parities
    if not isinstance(parities, tuple):
        return levels != 0 if parities else None
    from_left = parities[:: -1 if system.endian == "little" else 1]
    return np.array([np.array(site, bool)[row] for site, row in zip(from_left, levels, strict=True)])


def _number_remainders(particles: Array) -> Array:
    """Return a number for what is left of each state without each set of its particles, as (sets, states).

    `particles` (k, states) names each state's particles in the order of their sites, followed by zeros. Bit i of a
    set's index removes particle i. Equal remainders, and no others, get equal numbers.
    """
    # A remainder is the integer whose digits are its particles.
    codes, base = np.zeros((1, particles.shape[1]), np.int64), int(particles.max()) + 1
    for particle in particles:
        codes = np.concatenate([np.where(particle, codes * base + particle, codes), codes])
    return np.unique(codes, return_inverse=True)[1].reshape(codes.shape)


def _positions_in_runs(lengths: Array) -> Array:
    """Return 0, 1, …, length − 1 for each of the lengths in turn."""
    return np.asarray(np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths))
