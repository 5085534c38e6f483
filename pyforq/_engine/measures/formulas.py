"""The measures' formulas, in nats, on weights that have passed the rule for states."""

from math import log
from typing import Any

import numpy as np

from ..._model.core.codes import Measure
from ..native.extension import measure
from ..spectra.validation.checks import ValidatedSpectrum


def renyi_entropy(validated: ValidatedSpectrum, order: float) -> Any:
    """log(Tr ρ^α)/(1 − α), or −Tr(ρ log ρ) at order 1."""
    nats = measure(Measure.ENTROPY, validated.probabilities, order)
    return entropy_for_trace(nats, validated, order) if validated.offset else nats


def normalized_renyi_entropy(validated: ValidatedSpectrum, order: float) -> Any:
    """The same for the state over its trace."""
    return measure(Measure.ENTROPY, validated.probabilities, order)


def entropy_for_trace(nats: Any, validated: ValidatedSpectrum, order: float) -> Any:
    """A Rényi entropy, from that of the state over its trace. A zero state has none."""
    if order != 1:
        return nats + _log(validated.nominal_trace) / (1 / order - 1) if order else nats
    return not_negative(validated.trace * (nats - _log(validated.trace)), validated)


def _log(trace: Any) -> Any:
    return log(trace or 1) if isinstance(trace, float) else np.log(trace + (trace == 0))


def not_negative(value: Any, validated: ValidatedSpectrum) -> Any:
    """For a measure that only a trace other than 1 can make negative."""
    if isinstance(value, float) and value > 0:
        return value
    return np.where((validated.nominal_trace == 1) & (value <= 0), 0.0, value)[()]


def formation_entropy(concurrence: Any) -> Any:
    """The entanglement of formation. The smaller probability is written so that it does not cancel."""
    square = np.minimum(concurrence, 1) ** 2
    smaller = square / (2 + 2 * np.sqrt(1 - square))
    return measure(Measure.ENTROPY, np.stack([smaller, 1 - smaller], -1), 1)
