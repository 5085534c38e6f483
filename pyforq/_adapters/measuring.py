"""The way of a measure from a container to its formula."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._model.forms import GENERAL, Form, form_of
from . import hold
from .reading import for_each


def of_any_matrix(formula: Callable[[Any, Form], Any], state: Any) -> Any:
    """`formula(numbers, form)`, for a function that is defined whatever the trace, and so needs no rule."""
    return for_each(hold(state), lambda held: formula(held.data, form_of(held.data.shape, GENERAL)), np.array)
