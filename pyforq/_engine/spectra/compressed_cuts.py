"""Matrices with the spectra of many cuts of a plain ket, which is first made smaller if it has low rank.

Once a wide cut has rank r, each side is a small ket with one more subsystem, of r levels, that stands for the other.
Only what is traced out is compressed, so a reduced state loses no more than the weight that is left out.
"""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets
from ..linalg.low_rank import MAX_DISCARDED_WEIGHT, compressed_rows, looks_low_rank
from ..storage.many import reduced_states
from .cut_kets import amplitude_matrices
from .kets import reduced_state

# A smaller allowance for weight left out would be lost in the rounding of its measurement.
_MIN_ALLOWANCE = 1e-14


def smaller_side(dims: tuple[int, ...], keep: Subset) -> Subset:
    """In rising order. Without fermions, both sides of a ket have the same eigenvalues, but for zeros."""
    part = Selection(dims, keep)
    return part.complement().keep if part.kept_size**2 > part.size else tuple(sorted(keep))


def gram_matrices_of_cuts(
    ket: Array, dims: tuple[int, ...], sides: Subsets, allowance: float = MAX_DISCARDED_WEIGHT
) -> Iterator[tuple[int, Array]]:
    """For each of these smaller sides, in no order, its number and a matrix with its eigenvalues."""
    shape, waiting = StateShape(KET, (), len(ket)), dict(enumerate(sides))
    while waiting and allowance > _MIN_ALLOWANCE:
        widest = Selection(dims, max(waiting.values(), key=lambda side: prod(dims[s] for s in side)))
        if not looks_low_rank(ket, widest):
            break
        matrix = amplitude_matrices(ket, shape, widest)
        if (found := compressed_rows(matrix, allowance)) is None:
            break
        rows, left = found
        if served := _take_within(widest.complement(), waiting):
            yield from _of_half(rows, widest.complement(), served, left)
        if served := _take_within(widest, waiting):
            # With Q†M = R†V†, the ket M V keeps all that Q†M does.
            yield from _of_half(np.linalg.qr(rows.conj().T).Q.T @ matrix.T, widest, served, left)
    numbers = list(waiting)
    for number, reduced in reduced_states(ket, shape, Selection(dims, ()), tuple(waiting.values()), reduced_state):
        yield numbers[number], reduced


def _take_within(half: Selection, waiting: dict[int, Subset]) -> dict[int, set[int]]:
    """Remove the cuts that have a side within this half, and give that side."""
    inside, everything, served = set(half.keep), set(range(len(half.dims))), {}
    for number, side in list(waiting.items()):
        for members in (set(side), everything.difference(side)):
            if members <= inside and waiting.pop(number, None) is not None:
                served[number] = members
    return served


def _of_half(
    rows: Array, half: Selection, served: dict[int, set[int]], allowance: float
) -> Iterator[tuple[int, Array]]:
    dims, numbers = (len(rows), *half.kept_dims), list(served)
    sides = tuple(smaller_side(dims, tuple(1 + half.keep.index(s) for s in members)) for members in served.values())
    for number, product in gram_matrices_of_cuts(rows.ravel(), dims, sides, allowance):
        yield numbers[number], product
