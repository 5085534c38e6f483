"""The measures' formulas, in nats, on weights that have passed the rule for states."""

from typing import Any

import numpy as np

from ..._model.codes import Measure
from ..native.extension import measure
from .rule import Weights


def renyi(weights: Weights, order: float) -> Any:
    """log(Tr ρ^α)/(1 − α), or −Tr(ρ log ρ) at order 1."""
    nats = measure(Measure.ENTROPY, weights.shares, order)
    return nats if weights.is_unit else for_trace(nats, weights, order)


def unit_renyi(weights: Weights, order: float) -> Any:
    """The same for the state over its trace."""
    return measure(Measure.ENTROPY, weights.shares, order)


def for_trace(nats: Any, weights: Weights, order: float) -> Any:
    """A Rényi entropy, from that of the state over its trace. A zero state has none."""
    trace = weights.trace if order == 1 else weights.nominal
    logarithm = np.log(trace + (trace == 0))
    if order == 1:
        return not_negative(trace * (nats - logarithm), weights)
    return nats + logarithm / (1 / order - 1) if order else nats


def not_negative(value: Any, weights: Weights) -> Any:
    """For a measure that only a trace other than 1 can make negative."""
    return (
        (value + abs(value)) / 2 if weights.is_unit else np.where((weights.nominal == 1) & (value <= 0), 0.0, value)[()]
    )


def formation(concurrence: Any) -> Any:
    """The entanglement of formation. The smaller probability is written so that it does not cancel."""
    square = np.minimum(concurrence, 1) ** 2
    smaller = square / (2 + 2 * np.sqrt(1 - square))
    return measure(Measure.ENTROPY, np.stack([smaller, 1 - smaller], -1), 1)
