"""Cuts a configuration-interaction (CI) matrix by its α and β strings, without listing its determinants.

A string lists the occupied orbitals of one spin. A block has a fixed number of kept electrons of each spin.
"""

from itertools import accumulate, pairwise, product
from math import comb
from typing import NamedTuple

import numpy as np

from ..._model.bases.determinants import Strings
from ..._model.bases.occupations import interleave_spins
from ..._model.core.memory import new_array, require_memory
from ..._model.core.numbers import Array, double_type
from ..._model.shapes.state_shapes import KET
from ..._model.subsystems.selections import Selection
from ..native.in_place import run_kernel
from .cuts import KeptRows


class _StringGroup(NamedTuple):
    """The strings of one spin that have the same number of kept electrons."""

    kept: Array  # (rows, kept orbitals): their occupations
    strings: Array  # (rows, columns): their indices in the list of strings
    signs: Array  # (rows, columns): the sign of moving the kept modes to the front


class StringCut(KeptRows):
    """The cut of a CI matrix. Signs that a whole column shares are left out, since no reduced state sees them."""

    def __init__(self, strings: Strings, selection: Selection) -> None:
        step = -1 if selection.endian == "little" else 1
        self._positions, self._shape = selection.keep[::step], strings.shape
        orbitals = [range(len(selection.dims))[::step][position] for position in self._positions]
        self._alpha = _group_strings(strings.alpha, orbitals)
        has_equal_spins = np.array_equal(strings.alpha[0], strings.beta[0])
        self._beta = self._alpha if has_equal_spins else _group_strings(strings.beta, orbitals)
        require_memory(
            sum(len(group.kept) for group in self._alpha)
            * sum(len(group.kept) for group in self._beta)
            * (24 + 3 * len(orbitals)),
            "the list of the kept orbitals' states",
        )
        levels, signs = interleave_spins(
            np.concatenate([a.kept for a in self._alpha])[:, None], np.concatenate([b.kept for b in self._beta])[None]
        )
        blocks = list(product(_row_ranges(self._alpha), _row_ranges(self._beta)))
        self._row_signs = [signs[block] for block in blocks]
        self._levels = np.concatenate([levels[block].reshape(signs[block].size, len(orbitals)) for block in blocks])
        super().__init__(selection, len(self._levels))

    @property
    def nbytes(self) -> int:
        """Return the memory that this takes in a cache."""
        return self._levels.nbytes + 9 * self.count + 16 * sum(self._shape)

    def levels(self, position: int) -> Array:
        return self._levels[:, self._positions.index(position)].astype(np.int64)

    def block_rows(self) -> list[Array]:
        """Return the rows (1, height) of each block."""
        ends = accumulate((signs.size for signs in self._row_signs), initial=0)
        return [np.arange(start, end)[None] for start, end in pairwise(ends)]

    def gather(self, kets: Array) -> list[Array]:
        """Return the blocks (..., 1, height, width) of the kets, in double precision."""
        stack, dtype, blocks = kets.shape[:-1], double_type(kets.dtype), list[Array]()
        require_memory(2 * kets.size * dtype.itemsize, "the set of a CI matrix's blocks")
        for a in self._alpha:
            rows = kets.reshape(*stack, *self._shape).take(a.strings.ravel(), -2).astype(dtype, copy=False)
            for b in self._beta:
                (heights, widths) = zip(a.strings.shape, b.strings.shape, strict=True)
                picked, block = rows.take(b.strings.ravel(), -1), np.empty((*stack, *heights, *widths), dtype)
                signs = self._row_signs[len(blocks)][:, :, None, None] * a.signs[:, None, :, None]
                with np.errstate(all="ignore"):
                    picked *= b.signs.ravel()
                    np.multiply(
                        picked.reshape(*stack, *a.strings.shape, *b.strings.shape).swapaxes(-3, -2), signs, block
                    )
                blocks.append(block.reshape(*stack, 1, heights[0] * heights[1], widths[0] * widths[1]))
        return blocks

    def gram_matrices(self, kets: Array) -> list[Array]:
        """Return B B† for each block B that `gather` gives.

        The kernel reads each block as soon as it is picked, while it is in the cache, and in the order of the strings.
        """
        stack, dtype, grams = kets.shape[:-1], double_type(kets.dtype), list[Array]()
        require_memory(2 * kets.size * dtype.itemsize, "the set of a CI matrix's blocks")
        with np.errstate(all="ignore"):
            for a in self._alpha:
                rows = kets.reshape(*stack, *self._shape).take(a.strings.ravel(), -2).astype(dtype, copy=False)
                rows *= a.signs.reshape(-1, 1)
                for b in self._beta:
                    block = rows.take(b.strings.ravel(), -1)
                    block *= b.signs.ravel()
                    selection = Selection(a.strings.shape + b.strings.shape, (0, 2))
                    gram = new_array((*stack, 1, selection.kept_size, selection.kept_size), dtype)
                    run_kernel(block.reshape(*stack, 1, selection.size), KET, selection, gram)
                    signs = self._row_signs[len(grams)].ravel()
                    gram *= signs[:, None] * signs
                    grams.append(gram)
        return grams


def _row_ranges(groups: list[_StringGroup]) -> list[slice]:
    """Return where each group's kept occupations are among those of all the groups."""
    return [slice(*ends) for ends in pairwise(accumulate((len(group.kept) for group in groups), initial=0))]


def _group_strings(occupied: Array, orbitals: list[int]) -> list[_StringGroup]:
    """Group the strings of one spin, `occupied` (strings, orbitals), by their electrons in the kept `orbitals`."""
    kept, passed = occupied[:, orbitals], np.arange(occupied.shape[1])[:, None] < orbitals
    passed[orbitals] &= ~np.tri(len(orbitals), dtype=bool).T
    signs, counts = 1 - 2.0 * (np.einsum("si,si->s", occupied @ passed, kept) & 1), kept.sum(1)
    # The sort is stable, so the traced parts are in one order for all kept ones.
    order, groups = np.lexsort([*kept.T, counts]), []
    for strings in np.split(order, np.flatnonzero(np.diff(counts[order])) + 1):
        table = strings.reshape(comb(len(orbitals), int(counts[strings[0]])), -1)
        groups.append(_StringGroup(kept[table[:, 0]], table, signs[table]))
    return groups
