"""The negativity and the concurrence."""

from math import log

import numpy as np

from ..._model.core.numbers import Values
from ..._model.subsystems.subsets import Subset
from ..linalg import kernels
from ..states.renyi import largest_entropy
from ..states.state import State


def negativity(rho: State, a: Subset, b: Subset) -> Values:
    """Return (‖ρ^Ta‖₁ − Tr ρ)/2 for the reduced state of the parts a and b."""
    joint = rho.reduced(a + b)
    value = joint.negative_sum_of_transpose(a) * joint.trace
    return rho.at_most((rho.smallest_dimension(a, b) - 1) / 2, value)


def log_negativity(rho: State, a: Subset, b: Subset) -> Values:
    """Return log ‖ρ^Ta‖₁ in nats."""
    joint = rho.reduced(a + b)
    excess, trace = 2 * joint.negative_sum_of_transpose(a), joint.own_trace
    nats: Values = np.log1p(excess) if isinstance(trace, float) and trace == 1 else np.log(trace + excess)
    nats = nats + np.log(joint.nominal_trace)
    return rho.at_most(largest_entropy(rho.smallest_dimension(a, b)), nats)


def concurrence(rho: State) -> Values:
    """Return Wootters' concurrence of two qubits."""
    return rho.at_most(1, rho.concurrence() * rho.trace)


def entanglement_of_formation(rho: State) -> Values:
    """Return the entanglement of formation of two qubits, in nats."""
    return formation_entropy(concurrence(rho))


def formation_entropy(concurrence: Values) -> Values:
    """Return it for this concurrence. The smaller probability is written so that it does not cancel."""
    square = np.minimum(concurrence, 1) ** 2
    smaller = square / (2 + 2 * np.sqrt(1 - square))
    return np.minimum(kernels.renyi_entropy(np.stack([smaller, 1 - smaller], -1), 1), log(2))
