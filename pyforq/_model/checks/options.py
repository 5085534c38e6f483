"""Check the measures' keywords: how a state is validated, and the order and base of an entropy."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from .arguments import as_list, check_real, short_repr

# The order α of a Rényi entropy, or several. A tuple adds a last axis to the result.
Orders = float | tuple[float, ...]

# The default of `tol`: how far an input may be from a valid state, and still be repaired.
DEFAULT_TOLERANCE = 1e-3
# A trace this near to 1 is meant to be 1.
UNIT_TRACE_TOLERANCE = 1e-3


class ValidationOptions(NamedTuple):
    """These are a measure's `tol`, `normalize` and `validate`, once checked."""

    tol: float
    normalize: bool | None
    validate: bool = True
    is_for_fidelity: bool = False  # only the advice on a refusal asks this

    @property
    def normalizes(self) -> bool:
        """Whether a state is divided by its trace."""
        return self.validate if self.normalize is None else self.normalize


# The defaults are recognised at once, since a small measure takes only microseconds.
_DEFAULTS_BY_VALIDATE = {validate: ValidationOptions(DEFAULT_TOLERANCE, None, validate) for validate in (False, True)}
_LOG_2 = log(2)


def check_validation_options(tol: object, normalize: object, validate: object) -> ValidationOptions:
    """Return the three keywords, or raise unless they are a number ≥ 0; True, False or None; and True or False."""
    if type(tol) is float and tol == DEFAULT_TOLERANCE and normalize is None and type(validate) is bool:
        return _DEFAULTS_BY_VALIDATE[validate]
    if not isinstance(validate, bool | np.bool_):
        raise TypeError(f"validate must be True or False; got {short_repr(validate)}")
    tolerance = check_real("tol", tol, "1e-3")
    if not tolerance >= 0:
        raise ValueError(f"tol must be at least 0; got {tolerance}")
    if normalize is not None and not isinstance(normalize, bool | np.bool_):
        raise TypeError(f"normalize must be True, False or None; got {short_repr(normalize)}")
    return ValidationOptions(tolerance, None if normalize is None else bool(normalize), bool(validate))


def check_orders(alpha: object) -> Orders:
    """Return the Rényi order `alpha` as a float, or a list of orders as a tuple of floats."""
    if type(alpha) is int and alpha == 1:
        return 1.0
    orders = None if type(alpha) is float else as_list("alpha", alpha)
    if orders is None:
        return _check_order(alpha)
    if not orders:
        raise ValueError("alpha is an empty list; give at least one order")
    return tuple(map(_check_order, orders))


def lowest_order(orders: Orders) -> float:
    """Return the smallest of the Rényi orders."""
    return min(orders) if isinstance(orders, tuple) else orders


def _check_order(alpha: object) -> float:
    """Return one Rényi order as a float, or raise unless it is from 0 to infinity."""
    order = check_real("alpha", alpha, "2 or np.inf")
    if not order >= 0:
        raise ValueError(f"alpha must be from 0 to inf; got {order}")
    return order


def log_of_base(base: object) -> float:
    """Return ln(base), by which an entropy in nats is divided, or raise unless `base` suits a logarithm."""
    if type(base) is int and base == 2:
        return _LOG_2
    number = check_real("base", base, "2 or np.e")
    if not 0 < number < inf or number == 1:
        raise ValueError(f"base must be positive, finite and not 1; got {base}")
    return log(number)
