"""Arranges a cut ket as the blocks of the matrix M, for which ρ = M M†."""

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from .. import routes
from ..native import blas
from .blocks import Blocks, Numbering, number_indices
from .cuts import Cut, cut_of
from .strings import StringCut

# Blocks with more zeros than this for each amplitude are worth making smaller, unless they are small anyway.
_MAX_PADDING = 8
_MIN_SIZE_TO_MERGE = 2**16
# A QR decomposition pays for its call from this many rows.
_MIN_ROWS_TO_MERGE = 16


def ket_cut(selection: Selection, size: int, support: Array | None = None) -> Cut | StringCut:
    """Return what `cut_of` does, or a cheaper StringCut for a CI space. It is for kets that only `blocks_of` reads."""
    sector = selection.sector
    if sector is None or (strings := sector.strings) is None:
        return cut_of(selection, size, support)
    return sector.cached(("strings", selection.endian, selection.keep), lambda: StringCut(strings, selection))


def blocks_of(cut: Cut | StringCut, amplitudes: Array, *, keeps_rows: bool) -> tuple[Blocks | StringCut, list[Array]]:
    """Return an object whose `members` gives the blocks' rows, and the stacks of the blocks of M.

    M is right up to a unitary on its columns, and one on its rows too unless `keeps_rows`.
    """
    if isinstance(cut, StringCut):
        return cut, cut.gather(amplitudes)
    rows, columns, blocks, amplitudes = cut.rows, cut.columns, cut.blocks, cut.expand(amplitudes)
    is_padded = blocks.size_with_zeros > max(_MAX_PADDING * len(rows.numbers), _MIN_SIZE_TO_MERGE)
    if not (is_padded and amplitudes.size and routes.MERGED_ROWS.take()):
        return blocks, blocks.gather(rows.numbers, columns.numbers, amplitudes, cut.signs)
    values = as_double(amplitudes) if cut.signs is None else as_double(amplitudes) * cut.signs
    columns, rows, values = _merge_rows(columns, rows, values)
    if not keeps_rows:
        rows, columns, values = _merge_rows(rows, columns, values)
    blocks = Blocks(rows, columns)
    return blocks, blocks.gather(rows.numbers, columns.numbers, values)


def _merge_rows(rows: Numbering, columns: Numbering, values: Array) -> tuple[Numbering, Numbering, Array]:
    """Replace rows that have their k entries in the same columns by k rows: the R of their QR decomposition.

    Return the new rows, columns and values. Swap the first two arguments to merge columns. This pays with a cap on
    excitations, where M is one block shaped like a staircase, nearly all zeros, and of low rank.
    """
    order = np.lexsort((columns.numbers, rows.numbers))
    row_lengths = np.bincount(rows.numbers)
    starts, is_unmerged = np.cumsum(row_lengths) - row_lengths, np.ones(len(order), bool)
    merged: list[tuple[Array, Array]] = []
    for length in np.unique(row_lengths).tolist():
        min_rows = max(2 * length, _MIN_ROWS_TO_MERGE)
        if len(chosen := np.flatnonzero(row_lengths == length)) < min_rows:
            continue
        entries = order[starts[chosen, None] + np.arange(length)]
        patterns = columns.numbers[entries].view(f"S{4 * length}")[:, 0]
        _, counts = np.unique(patterns, return_counts=True)
        entries, ends = entries[np.argsort(patterns, kind="stable")], np.cumsum(counts)
        for end, count in zip(ends[counts >= min_rows], counts[counts >= min_rows], strict=True):
            group = entries[end - count : end]
            is_unmerged[group] = False
            blas.before_lapack(values[..., group])
            merged.append((group[:length].ravel(), np.asarray(np.linalg.qr(values[..., group], "r"))))
    kept = np.concatenate([np.flatnonzero(is_unmerged), *(indices for indices, _ in merged)])
    values = np.concatenate([values[..., is_unmerged], *(r.reshape(*r.shape[:-2], -1) for _, r in merged)], -1)
    return number_indices(rows.numbers[kept])[0], Numbering(columns.numbers[kept], columns.size), values
