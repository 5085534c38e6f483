"""The negativity and the concurrence."""

from math import prod

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import GENERAL, TRANSPOSE, StateShape, read_shape
from ..._model.subsystems.indices import transposed_indices
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets
from ..inputs import Input, traces_of
from ..linalg.hermitian import concurrences, hermitian_spectrum, positive_parts
from ..linalg.kernels import negative_sum
from ..linalg.spectrum import Spectrum, spectrum_of_trace
from ..sectors.cuts import cut_of
from ..sectors.matrices import Entries, entries_if_sparse
from ..spectra.ket_transposes import negative_sums_of_kets
from ..spectra.kets import spectrum_of_cut
from ..spectra.normalization import Normalization, normalization_of
from ..states.matrix import nonzero_entries, positive_entries, spectrum_of_entries
from ..states.renyi import formation_entropy, normalized_renyi_entropy
from ..states.validation import validate_spectrum
from ..storage import compact_trace, compute, densify
from .ranges import at_most, largest_entropy


def negativity(state: Input, system: Selection, parts: Subsets) -> Values:
    """Return (‖ρ^Ta‖₁ − Tr ρ)/2 for the reduced state of the parts a and b. If only a is given, b is the rest."""
    value, scale = _normalized_negativity(state, system, parts)
    return at_most((_smaller_dimension(system, parts) - 1) / 2, value * scale.trace, state.options)


def log_negativity(state: Input, system: Selection, parts: Subsets) -> Values:
    """Return log ‖ρ^Ta‖₁ in nats."""
    value, scale = _normalized_negativity(state, system, parts)
    nats: Values
    with np.errstate(all="ignore"):
        if not state.options.validate and not state.options.normalize:
            nats = np.log(traces_of(state.data, state.shape) + 2 * value)
        else:
            nats = np.log1p(2 * value) + np.log(scale.nominal_trace)
    return at_most(largest_entropy(_smaller_dimension(system, parts)), nats, state.options)


def concurrence(state: Input, part: Selection | None) -> Values:
    """Return Wootters' concurrence of a part of two qubits, or of the whole."""
    data, shape = state.data, state.shape
    if part is not None:
        data, shape = compute(data, shape, part, double_precision=True), StateShape(GENERAL, shape.stack, 4)
    numbers = densify(data).reshape(shape.array_shape)
    if shape.has_kets:
        kets = as_double(numbers)
        with np.errstate(all="ignore"):
            values: Values = 2 * abs(kets[..., 0] * kets[..., 3] - kets[..., 1] * kets[..., 2])
            spectrum = spectrum_of_trace(np.vecdot(kets, kets).real)
    else:
        values, spectrum = concurrences(numbers)
    validated = validate_spectrum(state, spectrum)
    return at_most(1, values / validated.total * validated.trace, state.options)


def entanglement_of_formation(state: Input, part: Selection | None) -> Values:
    return formation_entropy(concurrence(state, part))


def _smaller_dimension(system: Selection, parts: Subsets) -> int:
    a, *b = (prod(system.dims[subsystem] for subsystem in part) for part in parts)
    return min(a, *b, system.size // a, 2**1000)  # which a float can hold


def _normalized_negativity(state: Input, system: Selection, parts: Subsets) -> tuple[Values, Normalization]:
    """Return the negativity of the state divided by its normalization's `total`, and that normalization.

    The state's own negative eigenvalues would pass for entanglement, so they are removed before the transpose.
    """
    a = system.keeping(parts[0])
    b = system.keeping(parts[1]) if len(parts) > 1 else None
    is_whole = b is None or a.kept_size * b.kept_size == a.size
    if state.shape.has_kets and is_whole:
        return _negativity_of_kets(state, a)
    if a.has_fermions:
        raise TypeError(
            "the negativity of a mixed state, or of a ket with some subsystems traced out, cannot honour a Space with "
            "fermions: their partial transpose is a different one"
        )
    matrices, part = state.data, a
    if b is not None and state.shape.has_kets and (found := negative_sums_of_kets(state, a, b)):
        scale = normalization_of(state, spectrum_of_trace(found.traces))
        return found.sums / scale.total, scale
    if not is_whole or a.sector is not None:
        joint = a.union(b or a.complement())
        matrices, rows = compact_trace(state.data, state.shape, joint)
        part = a.within(joint) if rows is None else rows.restrict_selection(a, joint)

    needs_repair = state.options.validate and not state.shape.has_kets
    entries: Entries | None
    total: Values
    if part.sector is None and not is_sparse(matrices):
        matrices = densify(matrices)
        entries = entries_if_sparse(matrices)
    else:
        entries = nonzero_entries(matrices)
    if entries is None:
        dense = densify(matrices)
        if needs_repair:
            dense, spectrum = positive_parts(dense)
        else:
            spectrum = _spectrum_of_diagonal(dense.diagonal(0, -2, -1))
        scale = normalization_of(state, spectrum)
        total = _negative_sum_of_transpose(part, dense)
    else:
        if needs_repair:
            entries, spectrum = positive_entries(entries)
        else:
            spectrum = _spectrum_of_diagonal(entries.values[..., entries.rows == entries.columns])
        scale = normalization_of(state, spectrum)
        total = negative_sum(spectrum_of_entries(_transposed_entries(entries, part, matrices.shape[-1])).values)
    return total / scale.total, scale


def _negative_sum_of_transpose(part: Selection, matrices: Array) -> Values:
    transposed = densify(compute(matrices, read_shape(matrices.shape, TRANSPOSE), part))
    return negative_sum(hermitian_spectrum(transposed).values)


def _spectrum_of_diagonal(diagonal: Array) -> Spectrum:
    with np.errstate(all="ignore"):
        return spectrum_of_trace(diagonal.real.sum(-1, float))


def _negativity_of_kets(state: Input, a: Selection) -> tuple[Values, Normalization]:
    """Use that ‖ρ^Ta‖₁ is the squared sum of the Schmidt values, whose logarithm is the entropy of order 1/2."""
    spectrum, is_unchecked = spectrum_of_cut(state, a, 0.5), not state.options.validate
    validated = validate_spectrum(state, spectrum)
    value = np.expm1(normalized_renyi_entropy(validated, 0.5)) / 2
    if is_unchecked:
        return value if state.options.normalize else value * validated.total, Normalization(1.0, 1.0, 1.0)
    return value, Normalization(validated.total, validated.trace, validated.nominal_trace)


def _transposed_entries(entries: Entries, part: Selection, dimension: int) -> Entries:
    """Return the partial transpose of a matrix that is given by its entries."""
    rows, columns, values = entries
    if part.sector is not None:
        # The transpose leaves the basis, but not the product of what occurs in each part.
        cut = cut_of(part, dimension)
        indices = cut.rows.numbers.astype(np.int64) * cut.columns.size + cut.columns.numbers
        rows, columns, part = indices[rows], indices[columns], Selection((cut.rows.size, cut.columns.size), (0,))
    return Entries(*transposed_indices(rows, columns, part), values)
