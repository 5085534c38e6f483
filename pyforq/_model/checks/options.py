"""The keywords of the measures: what passes for a state, and the order and base of an entropy."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from .arguments import as_list, check_real, short_repr

# Of a Rényi entropy. A tuple adds a last axis to the result.
Orders = float | tuple[float, ...]

DEFAULT_TOLERANCE = 1e-3
# A trace this near to 1 is meant to be 1.
UNIT_TRACE_TOLERANCE = 1e-3


class ValidationOptions(NamedTuple):
    tol: float
    normalize: bool | None


# The defaults are recognised at once, since a small measure takes only microseconds.
_DEFAULT_OPTIONS, _LOG_2 = ValidationOptions(DEFAULT_TOLERANCE, None), log(2)


def check_validation_options(tol: object, normalize: object) -> ValidationOptions:
    if tol is DEFAULT_TOLERANCE and normalize is None:
        return _DEFAULT_OPTIONS
    tolerance = check_real("tol", tol, "1e-3")
    if not tolerance >= 0:
        raise ValueError(f"tol must be at least 0; got {tolerance}")
    if normalize is not None and not isinstance(normalize, bool | np.bool_):
        raise TypeError(f"normalize must be True, False or None; got {short_repr(normalize)}")
    return ValidationOptions(tolerance, None if normalize is None else bool(normalize))


def check_orders(alpha: object) -> Orders:
    if type(alpha) is int and alpha == 1:
        return 1.0
    orders = None if type(alpha) is float else as_list("alpha", alpha)
    if orders is not None and not orders:
        raise ValueError("alpha is an empty list; give at least one order")
    return _check_order(alpha) if orders is None else tuple(map(_check_order, orders))


def lowest_order(orders: Orders) -> float:
    return min(orders) if isinstance(orders, tuple) else orders


def _check_order(alpha: object) -> float:
    order = check_real("alpha", alpha, "2 or np.inf")
    if not order >= 0:
        raise ValueError(f"alpha must be from 0 to inf; got {order}")
    return order


def log_of_base(base: object) -> float:
    if type(base) is int and base == 2:
        return _LOG_2
    number = check_real("base", base, "2 or np.e")
    if not 0 < number < inf or number == 1:
        raise ValueError(f"base must be positive, finite and not 1; got {base}")
    return log(number)
