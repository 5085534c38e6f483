"""The spectra of a mixed state's part and of its partial transpose, block by block where they have blocks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._model.forms import GENERAL, TRANSPOSE, Form
from ..._model.indices import transposed_places
from ..._model.selections import Selection
from ..sectors.matrices import Entries, diagonal_blocks, entries_if_few, entries_of, filled_places
from ..storage import compact_trace, compute, densify, is_sparse, sparse_entries
from .spectra import Spectrum, negative_sums, positive_parts, side_by_side, spectrum_of


def negative_weight(
    data: Any, form: Form, a: Selection, b: Selection, noise: Callable[[int], float]
) -> tuple[Any, Spectrum]:
    """Minus the sum of the negative eigenvalues of the state of `a` and `b`, with `a` transposed.

    The state's own negative eigenvalues would pass for entanglement, so `positive_parts` first removes them. The
    spectrum is that function's, and `noise` gives its argument for a matrix's side.
    """
    if a.kept_size * b.kept_size == a.size and a.sector is None and not form.has_kets:
        matrices, cut, part = data, None, a
    else:
        joint = a.joined(b)
        (matrices, cut), part = compact_trace(data, form, joint), a.within(joint)
    if cut is None and not is_sparse(matrices):
        positive, spectrum = positive_parts(densify(matrices), noise(part.size))
        transposed = compute(positive, Form(TRANSPOSE, form.stack, part.size), part)
        return negative_sums(spectrum_of_state(transposed).values), spectrum

    entries, spectrum = _positive_entries(_entries(matrices), noise)
    rows, columns, _ = entries
    if cut is not None:
        # The transpose leaves the basis, but not the product of what occurs in each part.
        in_a, in_b = cut.parts_of_rows(a), cut.parts_of_rows(b)
        indices = in_a.numbers.astype(np.int64) * in_b.size + in_b.numbers
        rows, columns, part = indices[rows], indices[columns], Selection((in_a.size, in_b.size), (0,))
    transposed = Entries(*transposed_places(rows, columns, part), entries.values)
    return negative_sums(_spectrum_of_entries(transposed).values), spectrum


def spectrum_of_state(matrices: Any) -> Spectrum:
    if type(matrices) is not np.ndarray:
        return _spectrum_of_entries(_entries(matrices)) if is_sparse(matrices) else spectrum_of_state(densify(matrices))
    entries = entries_if_few(matrices)
    return spectrum_of(matrices) if entries is None else _spectrum_of_entries(entries)


def _entries(matrices: Any) -> Entries:
    if is_sparse(matrices):
        return sparse_entries(matrices, Form(GENERAL, matrices.shape[:-2], matrices.shape[-1]))
    return entries_of(matrices, filled_places(matrices, 2))


def _spectrum_of_entries(entries: Entries) -> Spectrum:
    return _joined([spectrum_of(stack) for stack in diagonal_blocks(entries)[1]])


def _positive_entries(entries: Entries, noise: Callable[[int], float]) -> tuple[Entries, Spectrum]:
    found, spectra = [], []
    for members, stack in zip(*diagonal_blocks(entries), strict=True):
        positive, spectrum = positive_parts(stack, noise(stack.shape[-1]))
        blocks, rows, columns = np.nonzero(filled_places(positive, 3))
        found.append((members[blocks, rows], members[blocks, columns], positive[..., blocks, rows, columns]))
        spectra.append(spectrum)
    return Entries(*(np.concatenate(arrays, -1) for arrays in zip(*found, strict=True))), _joined(spectra)


def _joined(spectra: Sequence[Spectrum]) -> Spectrum:
    """Of matrices, from those of their stacks of blocks."""
    flaws = np.concatenate([spectrum.flaws for spectrum in spectra], -2)
    flaws = np.concatenate([np.hypot.reduce(flaws[..., :1], -2), flaws[..., 1:].max(-2)], -1)
    return Spectrum(side_by_side([spectrum.values for spectrum in spectra]), np.ascontiguousarray(flaws))
