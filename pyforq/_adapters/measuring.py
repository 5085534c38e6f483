"""The way of a measure from a container to its formula."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine.measures.rule import State
from .._model.forms import GENERAL, Form, form_of
from .._model.standards import Standards
from . import hold
from .held import Held
from .reading import for_each

# Takes a held state and a caller's arguments. Gives a form, and the selections that a formula needs.
Reader = Callable[..., tuple[Any, ...]]


def measure(formula: Callable[..., Any], state: Any, standards: Standards, reader: Reader, *arguments: Any) -> Any:
    """`formula(State, *selections)` for a state or a stack, or for each in a list."""
    held = hold(state)
    if held.items is None:
        return _measure(held, formula, standards, reader, *arguments)
    return for_each(held, _measure, np.array, formula, standards, reader, *arguments)


def _measure(held: Held, formula: Callable[..., Any], standards: Standards, reader: Reader, *arguments: Any) -> Any:
    form, *selections = reader(held, *arguments)
    return formula(State(held.data, form, standards), *selections)


def of_any_matrix(formula: Callable[[Any, Form], Any], state: Any) -> Any:
    """`formula(numbers, form)`, for a function that is defined whatever the trace, and so needs no rule."""
    return for_each(hold(state), lambda held: formula(held.data, form_of(held.data.shape, GENERAL)), np.array)
