"""What a state is divided and multiplied by, for the measures that can skip validation."""

from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array, Values
from ..linalg.spectrum import Spectrum
from .validation import State, validate_spectrum


class Normalization(NamedTuple):
    """A formula is applied to the numbers divided by `total`, and its result is scaled to a state of this trace."""

    total: Values
    trace: Values
    nominal_trace: Values  # the same, but exactly 1 if it is near 1


def normalization_of(state: State, spectrum: Spectrum) -> Normalization:
    """Validate a spectrum of the state, unless the caller has said `validate=False`."""
    if state.options.validate is False:
        return unchecked_normalization(state, spectrum.values)
    validated = validate_spectrum(state, spectrum)
    return Normalization(validated.total, validated.trace, validated.nominal_trace)


def unchecked_normalization(state: State, terms: Array) -> Normalization:
    """Return the normalization for `validate=False`, given numbers (..., n) whose real parts add up to the trace."""
    if not state.options.normalize:
        return Normalization(1.0, 1.0, 1.0)
    trace = terms.real.sum(-1, float)
    if np.any(trace <= 0):
        raise ValueError(f"the state has the trace {np.nanmin(trace):.3g}, so normalize=True cannot divide by it")
    return Normalization(trace, 1.0, 1.0)
