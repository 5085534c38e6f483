"""Entropies of one part of a state, or of many, in nats."""

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.numbers import Array, Values
from ..._model.subsystems.subsets import Subsets
from ..states.parts import largest_entropies, separate_entropies
from ..states.renyi import largest_entropy
from ..states.state import State


def entropy(rho: State, orders: Orders) -> Values:
    """Return the Rényi entropy."""
    return rho.at_most(largest_entropy(rho.max_rank), rho.entropy(orders))


def entropy_profile(rho: State, subsets: Subsets, orders: Orders) -> Array:
    """Return the entropy of each subset, along an axis after the stack's."""
    nats = separate_entropies(rho, subsets, orders)
    nats = rho.at_most(largest_entropies(rho, subsets).reshape(-1, *(1,) * (nats.ndim - 1)), nats)
    return np.moveaxis(nats, 0, len(rho.stack)).copy() if rho.stack else nats
