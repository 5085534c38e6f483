"""Sums of the entropies of a state's parts, in nats.

A part is a tuple of subsystems, so `a + b` is the union of two parts, and `()` is nothing.
"""

from itertools import combinations

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, Values
from ..._model.subsystems.subsets import Subset, Subsets, cached_by_subsets
from ..states.parts import entropies_in_joint_state, largest_entropies, summable_entropies
from ..states.renyi import largest_entropy
from ..states.state import State


def mutual_information(rho: State, a: Subset, b: Subset, orders: Orders) -> Values:
    """Return S(a) + S(b) − S(ab). Its lower bound is the entropy of nothing, which is 0 for the trace 1."""
    s_a, s_b, s_ab, s_nothing = entropies_in_joint_state(rho, (a, b, a + b, ()), orders)
    return _within(rho, s_nothing, s_a + s_b - s_ab, 2 * _smallest_bound(rho, a, b), orders)


def conditional_entropy(rho: State, a: Subset, b: Subset, orders: Orders) -> Values:
    """Return S(ab) − S(b)."""
    s_ab, s_b = entropies_in_joint_state(rho, (a + b, b), orders)
    return _within(rho, None, s_ab - s_b, _smallest_bound(rho, a), orders)


def conditional_mutual_information(rho: State, a: Subset, b: Subset, c: Subset, orders: Orders) -> Values:
    """Return S(ac) + S(bc) − S(abc) − S(c), which strong subadditivity keeps from being negative."""
    s_ac, s_bc, s_abc, s_c = entropies_in_joint_state(rho, (a + c, b + c, a + b + c, c), orders)
    return _within(rho, 0.0, s_ac + s_bc - s_abc - s_c, 2 * _smallest_bound(rho, a, b), orders)


def tripartite_information(rho: State, a: Subset, b: Subset, c: Subset, orders: Orders) -> Values:
    """Return S(a) + S(b) + S(c) − S(ab) − S(ac) − S(bc) + S(abc)."""
    subsets = (a, b, c, a + b, a + c, b + c, a + b + c)
    s_a, s_b, s_c, s_ab, s_ac, s_bc, s_abc = entropies_in_joint_state(rho, subsets, orders)
    nats = s_a + s_b + s_c - s_ab - s_ac - s_bc + s_abc
    return _within(rho, None, nats, 2 * _smallest_bound(rho, a, b, c), orders)


def pairwise_mutual_information(rho: State, parts: Subsets, orders: Orders) -> Array:
    """Return the mutual information of each two parts, as a symmetric matrix after the stack's axes."""
    stack, count = rho.stack, len(parts)
    matrix = new_array((*stack, count, count, *np.shape(orders)), float)
    subsets, first, second = _with_pairs(parts)
    nats = summable_entropies(rho, subsets, orders)
    bounds = 2 * largest_entropies(rho, parts).reshape(-1, *(1,) * (nats.ndim - 1))
    values = nats[first] + nats[second] - nats[count + 1 :]
    values = np.asarray(_within(rho, nats[count], values, np.minimum(bounds[first], bounds[second]), orders))
    if rho.was_repaired:  # then each pair has to be repaired as a whole, before its two parts are traced from it
        for index, (a, b) in enumerate(combinations(parts, 2)):
            values[index] = mutual_information(rho, a, b, orders)
    by_pair = np.moveaxis(matrix, (len(stack), len(stack) + 1), (0, 1)) if stack else matrix
    by_pair[...] = 0
    by_pair[first, second] = by_pair[second, first] = values
    return matrix


def _smallest_bound(rho: State, *parts: Subset) -> float:
    """Return the logarithm of the smallest of the parts' dimensions."""
    return largest_entropy(rho.smallest_dimension(*parts))


def _within(rho: State, low: Values | None, nats: Values, high: Values, orders: Orders) -> Values:
    """Undo rounding beyond bounds that hold for the von Neumann entropy. With no `low` bound it is −`high`.

    Other orders have no bounds, and are left alone.
    """
    clipped = rho.at_most(high, nats)
    clipped = -rho.at_most(high, -clipped) if low is None else rho.clipped(clipped, low)
    if isinstance(orders, tuple):
        return np.where(np.equal(orders, 1), clipped, nats)
    return clipped if orders == 1 else nats


@cached_by_subsets
def _with_pairs(parts: Subsets) -> tuple[Subsets, Array, Array]:
    """Return the parts, followed by nothing and by the union of each pair; and the indices of each pair's two parts."""
    first, second = np.triu_indices(len(parts), 1)
    return (*parts, (), *(a + b for a, b in combinations(parts, 2))), first, second
