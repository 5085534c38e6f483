"""The keywords of the measures: what passes for a state, and the order and base of an entropy."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from .arguments import check_real, show

DEFAULT_TOLERANCE = 1e-3
# A trace this near to 1 is meant to be 1.
NEAR_ONE = 1e-3


class Standards(NamedTuple):
    tol: float
    normalize: bool | None


# The defaults are recognised at once, since a small measure takes only microseconds.
_USUAL, _LOG_2 = Standards(DEFAULT_TOLERANCE, None), log(2)


def check_standards(tol: object, normalize: object) -> Standards:
    if tol is DEFAULT_TOLERANCE and normalize is None:
        return _USUAL
    tolerance = check_real("tol", tol, "1e-3")
    if not tolerance >= 0:
        raise ValueError(f"tol must be at least 0; got {tolerance}")
    if normalize is not None and not isinstance(normalize, bool | np.bool_):
        raise TypeError(f"normalize must be True, False or None; got {show(normalize)}")
    return Standards(tolerance, None if normalize is None else bool(normalize))


def check_order(alpha: object) -> float:
    if type(alpha) is int and alpha == 1:
        return 1.0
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
