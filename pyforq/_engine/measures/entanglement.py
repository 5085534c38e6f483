"""The negativity and the concurrence of a state over its trace, each with the weights that give that trace."""

from typing import Any

import numpy as np

from ..._model.core.memory import in_double
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import GENERAL, TRANSPOSE, StateShape, read_shape
from ..._model.subsystems.indices import transposed_places
from ..._model.subsystems.selections import Selection
from ..linalg.hermitian import concurrences, positive_parts
from ..linalg.kernels import negative_sum
from ..linalg.spectrum import Spectrum
from ..sectors.cuts import cut_of
from ..sectors.matrices import Entries
from ..spectra.kets import spectrum_of_cut
from ..spectra.matrices import entries_in, positive_entries, spectrum_of_entries, spectrum_of_matrices
from ..spectra.validation.checks import State, ValidatedSpectrum
from ..storage import compact_trace, compute, densify
from .formulas import normalized_renyi_entropy


def unit_negativity(state: State, a: Selection, b: Selection) -> tuple[Any, ValidatedSpectrum]:
    """The state's own negative eigenvalues would pass for entanglement, so they are removed before the transpose."""
    data, shape, is_whole = state.data, state.shape, a.kept_size * b.kept_size == a.size
    if shape.has_kets and is_whole:
        # ‖ρ^Ta‖₁ is the squared sum of the Schmidt values, whose logarithm is the entropy of order 1/2.
        validated = state.accept(spectrum_of_cut(state, a, 0.5), 0.5)
        return np.expm1(normalized_renyi_entropy(validated, 0.5)) / 2, validated
    if a.has_fermions:
        raise TypeError(
            "the negativity of a mixed state, or of a ket with some subsystems traced out, cannot honour a Space with "
            "fermions: their partial transpose is a different one"
        )
    if is_whole and a.sector is None:
        matrices, cut, part = data, None, a
    else:
        joint = a.joined(b)
        matrices, cut = compact_trace(data, shape, joint)
        part = a.within(joint) if cut is None else cut.within_rows(a, joint)

    if cut is None and not is_sparse(matrices):
        positive, spectrum = positive_parts(densify(matrices), state.rounding_tolerance(part.size))
        validated = state.accept(spectrum)
        transposed = spectrum_of_matrices(compute(positive, read_shape(positive.shape, TRANSPOSE), part))
    else:
        entries, spectrum = positive_entries(state, entries_in(matrices))
        validated = state.accept(spectrum)
        transposed = spectrum_of_entries(_transposed(entries, part, matrices.shape[-1]))
    return negative_sum(transposed.values) / validated.total, validated


def _transposed(entries: Entries, part: Selection, side: int) -> Entries:
    rows, columns, values = entries
    if part.sector is not None:
        # The transpose leaves the basis, but not the product of what occurs in each part.
        cut = cut_of(part, side)
        indices = cut.rows.numbers.astype(np.int64) * cut.columns.size + cut.columns.numbers
        rows, columns, part = indices[rows], indices[columns], Selection((cut.rows.size, cut.columns.size), (0,))
    return Entries(*transposed_places(rows, columns, part), values)


def unit_concurrence(state: State, whole: Selection | None) -> tuple[Any, ValidatedSpectrum]:
    """`whole` is for a state in a restricted basis, which is spread over the full one."""
    data, shape = state.data, state.shape
    if whole is not None:
        data, shape = compute(data, shape, whole, None, True), StateShape(GENERAL, shape.stack, 4)
    numbers = densify(data).reshape(shape.array_shape)
    if shape.has_kets:
        kets = in_double(numbers)
        with np.errstate(all="ignore"):
            values = 2 * abs(kets[..., 0] * kets[..., 3] - kets[..., 1] * kets[..., 2])
            spectrum = Spectrum(np.vecdot(kets, kets).real[..., None])
    else:
        values, spectrum = concurrences(numbers)
    validated = state.accept(spectrum)
    return values / validated.total, validated
