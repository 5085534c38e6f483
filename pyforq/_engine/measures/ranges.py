"""Keeps rounding from taking a measure out of its range, where a root or a logarithm of it would be NaN."""

from functools import lru_cache
from math import log, log2, nextafter
from typing import TypeVar, cast

import numpy as np

from ..._model.checks.options import ValidationOptions
from ..._model.core.numbers import Values

_Values = TypeVar("_Values", bound=Values)
# A larger excess is no rounding error. It comes from a trace other than 1, for which the bound does not hold.
_MAX_EXCESS = 1e-5


def at_most(bound: Values, values: _Values, options: ValidationOptions) -> _Values:
    """Return the values, with the bound in the place of those just above it, unless the state was not validated."""
    if not options.validate:
        return values
    if isinstance(values, float):
        return cast("_Values", np.float64(bound) if bound < values < bound + _MAX_EXCESS else values)
    return cast("_Values", np.where((values > bound) & (values < bound + _MAX_EXCESS), bound, values)[()])


@lru_cache(maxsize=256)
def largest_entropy(dimension: int) -> float:
    """Return log d in nats, rounded so that in bits it is not above log₂ d either."""
    nats = log(dimension)
    return nats if nats / log(2) <= log2(dimension) else nextafter(nats, 0)
