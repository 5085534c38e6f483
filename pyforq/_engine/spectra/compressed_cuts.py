"""Gram matrices for many cuts of one ket in the full basis, which is first made smaller if it has low rank.

Once a wide cut has rank r, each side is a small ket with one more subsystem, of r levels, that stands for the other.
Only what is traced out is compressed, so a reduced state loses no more than the weight that is discarded.
"""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..._model.core.numbers import Array
from ..._model.core.state_data import StateData
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets
from .. import routes
from ..linalg.low_rank import compressed_rows, is_worth_compressing
from ..storage.many import reduced_states
from .cut_kets import matrix_to_multiply

# A smaller allowance for discarded weight would be lost in the rounding of its measurement.
_MIN_ALLOWANCE = 1e-14


def smaller_side(dims: tuple[int, ...], keep: Subset) -> Subset:
    """Return the subsystems on the smaller side of a cut, ascending. Without fermions it has the other's spectrum."""
    part = Selection(dims, keep)
    return part.complement().keep if is_larger_side(part.kept_size, part.size, 0 in keep) else tuple(sorted(keep))


def is_larger_side(dimension: int | Array, whole: int, has_first: int | Array) -> bool | Array:
    """Return whether a side of each cut is the larger. Of two equal sides, the smaller has the first subsystem."""
    return dimension**2 - has_first >= whole


def gram_matrices_of_cuts(
    ket: Array, dims: tuple[int, ...], sides: Subsets, allowance: float
) -> Iterator[tuple[int, StateData]]:
    """Yield, in no order, the index of each of these smaller sides and a matrix that has its eigenvalues."""
    shape, pending = StateShape(KET, (), len(ket)), dict(enumerate(sides))
    while routes.LOW_RANK_CUTS.is_on and pending and allowance > _MIN_ALLOWANCE:
        widest = Selection(dims, max(pending.values(), key=lambda side: prod(dims[s] for s in side)))
        if not is_worth_compressing(ket, widest, allowance):
            break
        matrix = matrix_to_multiply(ket, shape, widest)
        if (compressed := compressed_rows(matrix, allowance)) is None:
            break
        routes.LOW_RANK_CUTS.note()
        if cuts := _pop_cuts_within(widest.complement(), pending):
            yield from _gram_matrices_in_half(compressed.rows, widest.complement(), cuts, compressed.allowance)
        if cuts := _pop_cuts_within(widest, pending):
            # With Q†M = R†V†, the ket M V keeps all that Q†M does.
            rows = (matrix @ np.linalg.qr(compressed.rows.conj().T).Q).T
            yield from _gram_matrices_in_half(rows, widest, cuts, compressed.allowance)
    indices = list(pending)
    for index, reduced in reduced_states(ket, shape, Selection(dims, ()), tuple(pending.values())):
        yield indices[index], reduced


def _pop_cuts_within(half: Selection, pending: dict[int, Subset]) -> dict[int, set[int]]:
    """Remove the pending cuts that have a side within this half, and return that side of each."""
    inside, everything, cuts = set(half.keep), set(range(len(half.dims))), {}
    for index, side in list(pending.items()):
        for members in (set(side), everything.difference(side)):
            if members <= inside and pending.pop(index, None) is not None:
                cuts[index] = members
    return cuts


def _gram_matrices_in_half(
    rows: Array, half: Selection, cuts: dict[int, set[int]], allowance: float
) -> Iterator[tuple[int, StateData]]:
    """Go on with the small ket `rows`, whose first subsystem stands for everything outside this half."""
    dims, indices = (len(rows), *half.kept_dims), list(cuts)
    sides = tuple(smaller_side(dims, tuple(1 + half.keep.index(s) for s in members)) for members in cuts.values())
    for index, gram in gram_matrices_of_cuts(rows.ravel(), dims, sides, allowance):
        yield indices[index], gram
