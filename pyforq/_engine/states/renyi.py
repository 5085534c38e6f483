"""The Rényi entropies, in nats."""

from functools import lru_cache
from math import log, log2, nextafter

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.numbers import Array, Values
from ..linalg import kernels
from ..linalg.spectrum import BlockEntropies, EntropyTerms, Spectrum
from .validation import Validated

# At a lower order, a probability can count even though it underflows.
_MIN_ORDER_OF_SQUARES = 0.25


def renyi_entropy(terms: EntropyTerms, validated: Validated, orders: Orders) -> Values:
    """Return log(Tr ρ^α)/(1 − α), or −Tr(ρ log ρ) at order 1. A tuple of orders adds a last axis."""
    if isinstance(terms, Spectrum) and terms.roots is None:
        return entropy_of_weights(terms.values, validated, orders)
    if isinstance(orders, tuple):
        return np.stack([renyi_entropy(terms, validated, order) for order in orders], -1)
    if isinstance(terms, BlockEntropies):
        nats = _entropy_of_blocks(terms.entropies, validated, orders)
    elif orders < 1:
        nats = _entropy_of_roots(terms.resolved_roots, orders) + 0 * validated.total  # NaN if the trace overflows
    else:
        return entropy_of_weights(terms.values, validated, orders)
    return nats if validated.has_unit_trace else _for_trace(nats, validated, orders)


def entropy_of_weights(weights: Array, validated: Validated, orders: Orders) -> Values:
    """Return the same for eigenvalues that have any sum, and of which no small one has to be told from rounding."""
    if isinstance(orders, tuple):
        return np.stack([entropy_of_weights(weights, validated, order) for order in orders], -1)
    nats = kernels.renyi_entropy(weights, orders)
    return nats if validated.has_unit_trace else _for_trace(nats, validated, orders)


@lru_cache(maxsize=256)
def largest_entropy(dimension: int) -> float:
    """Return log d in nats, rounded so that in bits it is not above log₂ d either."""
    nats = log(dimension)
    return nats if nats / log(2) <= log2(dimension) else nextafter(nats, 0)


def _entropy_of_blocks(within: Array, validated: Validated, order: float) -> Values:
    """Return the entropy of a mixture of orthogonal blocks, given that within each."""
    p = validated.shares
    nats: Values
    if p.shape[-1] == 1 and not validated.has_non_finite:
        nats = within[..., 0][()]
    elif order == 1:
        nats = kernels.renyi_entropy(p, 1) + np.vecdot(p, within)
    else:
        powers = np.vecdot(p**order, np.exp((1 - order) * within))
        nats = np.maximum(np.log(powers + (powers == 0)) / (1 - order), 0) + 0
    return nats


def _entropy_of_roots(roots: Array, order: float) -> Values:
    """Return the Rényi entropy of the probabilities that are proportional to the squares of these numbers."""
    if order >= _MIN_ORDER_OF_SQUARES:
        return kernels.renyi_entropy(roots**2, order)
    ratios = np.where(roots == 0, 0, roots / roots.max(-1, keepdims=True))
    powers, total = np.where(ratios == 0, 0, ratios ** (2 * order)).sum(-1), np.vecdot(ratios, ratios)
    return np.where(total == 0, 0, np.maximum(np.log(powers / total**order) / (1 - order), 0))[()]


def _for_trace(nats: Values, validated: Validated, order: float) -> Values:
    """Return the Rényi entropy of a state, given that of the state divided by its trace. A zero state has none."""
    if order != 1:
        return nats + _log_or_zero(validated.nominal_trace) / (1 / order - 1) if order else nats
    trace = validated.trace
    nats = trace * (nats - _log_or_zero(trace))
    if (isinstance(nats, float) and nats > 0) or not validated.is_checked:
        return nats
    return np.where((validated.nominal_trace == 1) & (nats <= 0), 0.0, nats)[()]  # only a large trace makes it negative


def _log_or_zero(trace: Values) -> Values:
    return np.log(trace + (trace == 0)) if isinstance(trace, np.ndarray) else log(trace or 1)
