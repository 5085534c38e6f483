"""What a state is divided and multiplied by, for the measures that need no probabilities."""

from typing import NamedTuple

from ..._model.core.numbers import Array, Values
from ..inputs import Input
from ..linalg.spectrum import Spectrum
from ..states.validation import unchecked_divisor, validate_spectrum


class Normalization(NamedTuple):
    """A formula is applied to the numbers divided by `total`, and its result is scaled to a state of this trace."""

    total: Values
    trace: Values
    nominal_trace: Values  # the same, but exactly 1 if it is near 1


def normalization_of(given: Input, spectrum: Spectrum) -> Normalization:
    """Validate a spectrum of the state, unless the caller has said `validate=False`."""
    if not given.options.validate:
        return unchecked_normalization(given, spectrum.values)
    validated = validate_spectrum(given, spectrum)
    return Normalization(validated.total, validated.trace, validated.nominal_trace)


def unchecked_normalization(given: Input, terms: Array) -> Normalization:
    """Return the normalization for `validate=False`, given numbers (..., n) whose real parts add up to the trace."""
    return Normalization(unchecked_divisor(given, terms), 1.0, 1.0)
