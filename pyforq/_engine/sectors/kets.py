"""A cut ket as the blocks of the matrix M, for which ρ = M M†."""

import numpy as np

from ..._model.core.memory import in_double
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from .blocks import Blocks, Lines, number_indices
from .cuts import Cut, cut_of
from .strings import StringCut

# Blocks with more zeros than this for each amplitude are worth making smaller, unless they are small anyway.
_MAX_PADDING = 8
_MIN_SHRUNK = 2**16
# A QR decomposition pays for its call from this many lines.
_MIN_MERGED = 16


def ket_cut(selection: Selection, size: int, support: Array | None = None) -> Cut | StringCut:
    """Like `cut_of`, for kets that only `blocks_of` will read."""
    sector = selection.sector
    if sector is None or (strings := sector.strings) is None:
        return cut_of(selection, size, support)
    return sector.cached(("strings", selection.endian, selection.keep), lambda: StringCut(strings, selection))


def blocks_of(cut: Cut | StringCut, amplitudes: Array, *, keeps_rows: bool) -> tuple[Blocks | StringCut, list[Array]]:
    """M up to a unitary on its columns, and one on its rows too unless `keeps_rows`. The first has the `members`."""
    if isinstance(cut, StringCut):
        return cut, cut.gather(amplitudes)
    rows, columns, blocks, amplitudes = cut.rows, cut.columns, cut.blocks, cut.expand(amplitudes)
    if blocks.total <= max(_MAX_PADDING * len(rows.numbers), _MIN_SHRUNK) or not amplitudes.size:
        return blocks, blocks.gather(rows.numbers, columns.numbers, amplitudes, cut.signs)
    values = in_double(amplitudes) if cut.signs is None else in_double(amplitudes) * cut.signs
    columns, rows, values = _merge_alike(columns, rows, values)
    if not keeps_rows:
        rows, columns, values = _merge_alike(rows, columns, values)
    blocks = Blocks(rows, columns)
    return blocks, blocks.gather(rows.numbers, columns.numbers, values)


def _merge_alike(lines: Lines, across: Lines, values: Array) -> tuple[Lines, Lines, Array]:
    """Replace lines that have their k entries in the same places by k lines: the R of their QR decomposition.

    With a cap on excitations, M is one block shaped like a staircase, nearly all zeros, and of low rank.
    """
    order = np.lexsort((across.numbers, lines.numbers))
    degrees = np.bincount(lines.numbers)
    starts, is_left = np.cumsum(degrees) - degrees, np.ones(len(order), bool)
    merged: list[tuple[Array, Array]] = []
    for degree in np.unique(degrees).tolist():
        least = max(2 * degree, _MIN_MERGED)
        if len(chosen := np.flatnonzero(degrees == degree)) < least:
            continue
        entries = order[starts[chosen, None] + np.arange(degree)]
        patterns = across.numbers[entries].view(f"S{4 * degree}")[:, 0]
        _, counts = np.unique(patterns, return_counts=True)
        entries, ends = entries[np.argsort(patterns, kind="stable")], np.cumsum(counts)
        for end, count in zip(ends[counts >= least], counts[counts >= least], strict=True):
            group = entries[end - count : end]
            is_left[group] = False
            merged.append((group[:degree].ravel(), np.asarray(np.linalg.qr(values[..., group], "r"))))
    kept = np.concatenate([np.flatnonzero(is_left), *(places for places, _ in merged)])
    values = np.concatenate([values[..., is_left], *(r.reshape(*r.shape[:-2], -1) for _, r in merged)], -1)
    return number_indices(lines.numbers[kept])[0], Lines(across.numbers[kept], across.size), values
