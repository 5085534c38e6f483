"""Entropies of validated spectra, in nats."""

from math import log

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.numbers import Array, Values
from ..linalg import kernels
from .validation import ValidatedSpectrum

# At a lower order, a probability can count even though it underflows.
_MIN_ORDER_OF_SQUARES = 0.25


def renyi_entropy(spectrum: ValidatedSpectrum, orders: Orders) -> Values:
    """Return log(Tr ρ^α)/(1 − α), or −Tr(ρ log ρ) at order 1. A tuple of orders adds a last axis."""
    if isinstance(orders, tuple):
        return np.stack([renyi_entropy(spectrum, order) for order in orders], -1)
    nats = normalized_renyi_entropy(spectrum, orders)
    return entropy_for_trace(nats, spectrum, orders) if spectrum.trace_error else nats


def normalized_renyi_entropy(spectrum: ValidatedSpectrum, order: float) -> Values:
    """Return the Rényi entropy of the state divided by its trace."""
    if order < 1 and spectrum.roots is not None:
        return _entropy_of_roots(spectrum.roots, order) + 0 * spectrum.total  # which is NaN if the trace overflows
    p, within = spectrum.probabilities, spectrum.block_entropies
    if within is None:
        return kernels.renyi_entropy(p, order)
    nats: Values
    if p.shape[-1] == 1 and not spectrum.findings.has_non_finite:
        nats = within[..., 0][()]
    elif order == 1:
        nats = kernels.renyi_entropy(p, 1) + np.vecdot(p, within)
    else:
        powers = np.vecdot(p**order, np.exp((1 - order) * within))
        nats = np.maximum(np.log(powers + (powers == 0)) / (1 - order), 0) + 0
    return nats


def _entropy_of_roots(roots: Array, order: float) -> Values:
    """Return the Rényi entropy of the probabilities that are proportional to the squares of these numbers."""
    with np.errstate(all="ignore"):
        if order >= _MIN_ORDER_OF_SQUARES:
            return kernels.renyi_entropy(kernels.normalize(roots**2, None, 0.0).probabilities, order)
        ratios = np.where(roots == 0, 0, roots / roots.max(-1, keepdims=True))
        powers, total = np.where(ratios == 0, 0, ratios ** (2 * order)).sum(-1), np.vecdot(ratios, ratios)
        return np.where(total == 0, 0, np.maximum(np.log(powers / total**order) / (1 - order), 0))[()]


def entropy_for_trace(nats: Values, spectrum: ValidatedSpectrum, order: float) -> Values:
    """Return the Rényi entropy of a state, given that of the state divided by its trace. A zero state has none."""
    if order != 1:
        return nats + _log_or_zero(spectrum.nominal_trace) / (1 / order - 1) if order else nats
    trace = spectrum.trace
    nats = trace * (nats - _log_or_zero(trace))
    if (isinstance(nats, float) and nats > 0) or not spectrum.is_checked:
        return nats
    return np.where((spectrum.nominal_trace == 1) & (nats <= 0), 0.0, nats)[()]  # only a large trace makes it negative


def _log_or_zero(trace: Values) -> Values:
    return np.log(trace + (trace == 0)) if isinstance(trace, np.ndarray) else log(trace or 1)


def formation_entropy(concurrence: Values) -> Values:
    """Return the entanglement of formation. The smaller probability is written so that it does not cancel."""
    square = np.minimum(concurrence, 1) ** 2
    smaller = square / (2 + 2 * np.sqrt(1 - square))
    return np.minimum(kernels.renyi_entropy(np.stack([smaller, 1 - smaller], -1), 1), log(2))
