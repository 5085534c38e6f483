"""The spectra of a state's parts: of one, or of many with the work shared between them."""

from ..._model.subsystems.selections import Selection
from ..linalg.spectrum import Spectrum
from ..storage import compact_trace
from .kets import spectrum_of_cut
from .matrices import spectrum_of_matrices
from .validation.checks import State


def spectrum_of_part(state: State, part: Selection | None, order: float = 1) -> Spectrum:
    """No part stands for the whole state, whatever its subsystems."""
    if state.shape.has_kets:
        return spectrum_of_cut(state, part or Selection((state.shape.dimension,), (0,)), order)
    matrices = state.data if part is None else compact_trace(state.data, state.shape, part)[0]
    return spectrum_of_matrices(matrices, state.small_eigenvalue_threshold() if order < 1 else 0)
