"""Sums of the entropies of a state's parts, in nats.

A part is a tuple of subsystems, so `a + b` is the union of two parts, and `()` is nothing.
"""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, Values
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets, cached_by_subsets
from ..inputs import Input
from ..states.parts import spectra_within_joint_state
from ..states.renyi import renyi_entropy
from ..states.validation import Findings
from .entropies import entropies_of_parts
from .ranges import at_most, largest_entropy


def mutual_information(state: Input, system: Selection, parts: Subsets, orders: Orders) -> Values:
    """Return S(a) + S(b) − S(ab)."""
    a, b = parts
    s_a, s_b, s_ab, s_nothing = entropies_of_one_state(state, system, (a, b, a + b, ()), orders)
    return _within(state, s_nothing, s_a + s_b - s_ab, 2 * _smallest_bound(system, a, b), orders)


def conditional_entropy(state: Input, system: Selection, parts: Subsets, orders: Orders) -> Values:
    """Return S(ab) − S(b)."""
    a, b = parts
    s_ab, s_b = entropies_of_one_state(state, system, (a + b, b), orders)
    return _within(state, None, s_ab - s_b, _smallest_bound(system, a), orders)


def conditional_mutual_information(state: Input, system: Selection, parts: Subsets, orders: Orders) -> Values:
    """Return S(ac) + S(bc) − S(abc) − S(c), which strong subadditivity keeps from being negative."""
    a, b, c = parts
    s_ac, s_bc, s_abc, s_c = entropies_of_one_state(state, system, (a + c, b + c, a + b + c, c), orders)
    return _within(state, 0.0, s_ac + s_bc - s_abc - s_c, 2 * _smallest_bound(system, a, b), orders)


def tripartite_information(state: Input, system: Selection, parts: Subsets, orders: Orders) -> Values:
    """Return S(a) + S(b) + S(c) − S(ab) − S(ac) − S(bc) + S(abc)."""
    a, b, c = parts
    subsets = (a, b, c, a + b, a + c, b + c, a + b + c)
    s_a, s_b, s_c, s_ab, s_ac, s_bc, s_abc = entropies_of_one_state(state, system, subsets, orders)
    nats = s_a + s_b + s_c - s_ab - s_ac - s_bc + s_abc
    return _within(state, None, nats, 2 * _smallest_bound(system, a, b, c), orders)


def pairwise_mutual_information(state: Input, system: Selection, parts: Subsets, orders: Orders) -> Array:
    """Return the mutual information of each two parts, as a symmetric matrix after the stack's axes."""
    stack, count = state.shape.stack, len(parts)
    matrix = new_array((*stack, count, count, *np.shape(orders)), float)
    subsets, first, second = _with_pairs(parts)
    nats, findings = _terms(state, system, subsets, orders)
    bounds = np.array([2 * _smallest_bound(system, part) for part in parts]).reshape(-1, *(1,) * (nats.ndim - 1))
    values = nats[first] + nats[second] - nats[count + 1 :]
    values = np.asarray(_within(state, nats[count], values, np.minimum(bounds[first], bounds[second]), orders))
    if findings.was_repaired:  # then each pair has to be repaired as a whole, before its two parts are traced from it
        for index, pair in enumerate(combinations(parts, 2)):
            values[index] = mutual_information(state, system, pair, orders)
    by_pair = np.moveaxis(matrix, (len(stack), len(stack) + 1), (0, 1)) if stack else matrix
    by_pair[...] = 0
    by_pair[first, second] = by_pair[second, first] = values
    return matrix


def entropies_of_one_state(state: Input, system: Selection, subsets: Subsets, orders: Orders) -> Sequence[Values]:
    """Return the entropy of each subset. All are of one state: that of their union, repaired once."""
    if state.shape.has_kets or not state.options.validate:  # a ket needs no repair
        return list(_terms(state, system, subsets, orders)[0])
    spectra = spectra_within_joint_state(state, system, subsets, lowest_order(orders))
    return [renyi_entropy(spectrum, orders) for spectrum in spectra]


def _terms(state: Input, system: Selection, subsets: Subsets, orders: Orders) -> tuple[Array, Findings]:
    """Return `entropies_of_parts`. An unvalidated zero matrix's can be infinite, which leaves a sum undefined."""
    nats, findings = entropies_of_parts(state, system, subsets, orders)
    return nats if state.options.validate else np.where(np.isinf(nats), np.nan, nats), findings


def _smallest_bound(system: Selection, *parts: Subset) -> float:
    """Return the logarithm of the smallest of the parts' dimensions."""
    return largest_entropy(min(prod(system.dims[subsystem] for subsystem in part) for part in parts))


def _within(state: Input, low: Values | None, nats: Values, high: Values, orders: Orders) -> Values:
    """Undo rounding beyond bounds that hold for the von Neumann entropy. Other orders have none, and are left alone.

    With no `low` bound it is −`high`. The mutual information's is the entropy of nothing, which is 0 for trace 1.
    """
    if not state.options.validate:
        return nats
    clipped = at_most(high, nats, state.options)
    clipped = -at_most(high, -clipped, state.options) if low is None else np.maximum(clipped, low)
    if isinstance(orders, tuple):
        return np.where(np.equal(orders, 1), clipped, nats)
    return clipped if orders == 1 else nats


@cached_by_subsets
def _with_pairs(parts: Subsets) -> tuple[Subsets, Array, Array]:
    """Return the parts, followed by nothing and by the union of each pair; and the indices of each pair's two parts."""
    first, second = np.triu_indices(len(parts), 1)
    return (*parts, (), *(a + b for a, b in combinations(parts, 2))), first, second
