"""The spectrum of one part of a state, and the spectra of several parts of one repaired state."""

from collections.abc import Sequence

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.state_data import StateData, is_dask
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset
from ..inputs import Input
from ..linalg.samples import sample_of_stack
from ..linalg.spectrum import Spectrum, spectrum_of_trace
from ..spectra.kets import spectrum_of_cut
from ..storage import compact_trace, densify
from .matrix import positive_part, spectrum_of_matrices
from .validation import ValidatedSpectrum, spectrum_within, validate_spectrum

# Beyond this dimension, eigenvalues cost hardly more when they are found with the means for a repair.
_MAX_SAMPLED_DIMENSION = 16


def spectrum_of_part(given: Input, part: Selection | None, orders: Orders) -> Spectrum:
    """Return the eigenvalues of a reduced state, as accurately as Rényi entropies of these orders need them.

    With no `part` they are those of the whole state, whatever its subsystems.
    """
    if given.shape.has_kets:
        return spectrum_of_cut(given, part or Selection((given.shape.dimension,), (0,)), orders)
    matrices = given.data if part is None else compact_trace(given.data, given.shape, part)[0]
    return spectrum_of_matrices(matrices, given if lowest_order(orders) < 1 else None)


def spectra_within_joint_state(
    given: Input, system: Selection, subsets: Sequence[Subset], order: float
) -> list[ValidatedSpectrum]:
    """Return the spectrum of each subset of a matrix, all traced from the repaired state of their union."""
    joint = system.keeping(tuple(sorted({subsystem for subset in subsets for subsystem in subset})))
    resolved_for = given if order < 1 else None
    matrices, rows = compact_trace(given.data, given.shape, joint)
    matrices, validated = _repaired(given, densify(matrices) if is_dask(matrices) else matrices, order)

    positions: Sequence[int]
    if rows is not None and not validated.findings.was_repaired:  # a Space has cached the index maps of its own cuts
        matrices, inner, positions = given.data, system, range(len(system.dims))
    else:
        inner = joint.within(joint) if rows is None else rows.restrict_selection(joint, joint)
        positions = joint.keep
    shape, spectra = given.shape._replace(dimension=matrices.shape[-1]), []
    for subset in subsets:
        if len(subset) == len(joint.keep):
            spectra.append(validated)
        elif not subset:
            spectra.append(spectrum_within(spectrum_of_trace(validated.total), validated))
        else:
            part = inner.keeping(tuple(map(positions.index, subset)))
            spectrum = spectrum_of_matrices(compact_trace(matrices, shape, part)[0], resolved_for)
            spectra.append(spectrum_within(spectrum, validated))
    return spectra


def _repaired(given: Input, matrices: StateData, order: float) -> tuple[StateData, ValidatedSpectrum]:
    """Return the repaired matrices and their spectrum.

    One decomposition gives both. Eigenvalues alone come first if small ones matter, or if no repair is to be expected.
    """
    is_small = matrices.shape[-1] <= _MAX_SAMPLED_DIMENSION
    sample = sample_of_stack(matrices) if is_small and isinstance(matrices, np.ndarray) else None
    if order >= 1 and (sample is None or positive_part(sample)[0] is not sample):
        positive, spectrum = positive_part(matrices, needs_eigenvalues=True)
        return positive, validate_spectrum(given, spectrum)
    validated = validate_spectrum(given, spectrum_of_matrices(matrices, given if order < 1 else None))
    return positive_part(matrices)[0] if validated.findings.was_repaired else matrices, validated
