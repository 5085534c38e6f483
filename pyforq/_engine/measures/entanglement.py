"""The negativity and the concurrence."""

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import Values
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import GENERAL, TRANSPOSE, StateShape, read_shape
from ..._model.subsystems.indices import transposed_indices
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets
from ..linalg.hermitian import concurrences, positive_parts
from ..linalg.kernels import negative_sum
from ..linalg.spectrum import spectrum_of_trace
from ..sectors.cuts import cut_of
from ..sectors.matrices import Entries
from ..spectra.kets import spectrum_of_cut
from ..spectra.matrices import nonzero_entries, positive_entries, spectrum_of_entries, spectrum_of_matrices
from ..spectra.validation import State, ValidatedSpectrum, validate_spectrum
from ..storage import compact_trace, compute, densify
from .formulas import normalized_renyi_entropy


def negativity(state: State, system: Selection, parts: Subsets) -> Values:
    """Return (‖ρ^Ta‖₁ − Tr ρ)/2 for the reduced state of the parts a and b. If only a is given, b is the rest."""
    value, validated = _normalized_negativity(state, system, parts)
    return value * validated.trace


def log_negativity(state: State, system: Selection, parts: Subsets) -> Values:
    """Return log ‖ρ^Ta‖₁ in nats."""
    value, validated = _normalized_negativity(state, system, parts)
    nats: Values = np.log1p(2 * value)
    if validated.trace_error:
        with np.errstate(divide="ignore"):
            nats = nats + np.log(validated.nominal_trace)
    return nats


def concurrence(state: State, system: Selection | None) -> Values:
    """Return Wootters' concurrence. Only a state in a restricted basis has a `system`, and is expanded from it."""
    data, shape = state.data, state.shape
    if system is not None:
        data, shape = compute(data, shape, system, double_precision=True), StateShape(GENERAL, shape.stack, 4)
    numbers = densify(data).reshape(shape.array_shape)
    if shape.has_kets:
        kets = as_double(numbers)
        with np.errstate(all="ignore"):
            values: Values = 2 * abs(kets[..., 0] * kets[..., 3] - kets[..., 1] * kets[..., 2])
            spectrum = spectrum_of_trace(np.vecdot(kets, kets).real)
    else:
        values, spectrum = concurrences(numbers)
    validated = validate_spectrum(state, spectrum)
    return values / validated.total * validated.trace


def _normalized_negativity(state: State, system: Selection, parts: Subsets) -> tuple[Values, ValidatedSpectrum]:
    """Return the negativity of the state divided by its trace, and the spectrum that has that trace.

    The state's own negative eigenvalues would pass for entanglement, so they are removed before the transpose.
    """
    a = system.keeping(parts[0])
    b = system.keeping(parts[1]) if len(parts) > 1 else None
    is_whole = b is None or a.kept_size * b.kept_size == a.size
    if state.shape.has_kets and is_whole:
        # ‖ρ^Ta‖₁ is the squared sum of the Schmidt values, whose logarithm is the entropy of order 1/2.
        validated = validate_spectrum(state, spectrum_of_cut(state, a, 0.5))
        return np.expm1(normalized_renyi_entropy(validated, 0.5)) / 2, validated
    if a.has_fermions:
        raise TypeError(
            "the negativity of a mixed state, or of a ket with some subsystems traced out, cannot honour a Space with "
            "fermions: their partial transpose is a different one"
        )
    matrices, part = state.data, a
    if not is_whole or a.sector is not None:
        joint = a.union(b or a.complement())
        matrices, rows = compact_trace(state.data, state.shape, joint)
        part = a.within(joint) if rows is None else rows.restrict_selection(a, joint)

    if part.sector is None and not is_sparse(matrices):
        positive, spectrum = positive_parts(densify(matrices), state.rounding_tolerance(part.size))
        validated = validate_spectrum(state, spectrum)
        transposed = spectrum_of_matrices(compute(positive, read_shape(positive.shape, TRANSPOSE), part))
    else:
        entries, spectrum = positive_entries(state, nonzero_entries(matrices))
        validated = validate_spectrum(state, spectrum)
        transposed = spectrum_of_entries(_transposed_entries(entries, part, matrices.shape[-1]))
    return negative_sum(transposed.values) / validated.total, validated


def _transposed_entries(entries: Entries, part: Selection, dimension: int) -> Entries:
    """Return the partial transpose of a matrix that is given by its entries."""
    rows, columns, values = entries
    if part.sector is not None:
        # The transpose leaves the basis, but not the product of what occurs in each part.
        cut = cut_of(part, dimension)
        indices = cut.rows.numbers.astype(np.int64) * cut.columns.size + cut.columns.numbers
        rows, columns, part = indices[rows], indices[columns], Selection((cut.rows.size, cut.columns.size), (0,))
    return Entries(*transposed_indices(rows, columns, part), values)
