"""The way of a measure from a container to its formula."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._engine.measures.rule import StartAgain, State
from .._model.forms import GENERAL, Form, form_of
from .._model.standards import Standards
from . import hold
from .held import Held
from .reading import for_each

# Takes a held state and a caller's arguments. Gives its numbers, their form, and the selections that a formula needs.
Reader = Callable[..., tuple[Any, ...]]


def measure(formula: Callable[..., Any], state: Any, standards: Standards, reader: Reader, *arguments: Any) -> Any:
    """`formula(State, *selections)` for a state or a stack, or for each in a list."""
    held = state if type(state) is Held else hold(state)
    if held.items is not None:
        return for_each(held, partial(measure, formula), _with_first_axis, standards, reader, *arguments)
    data, form, *selections = reader(held, *arguments)
    given = State(data, form, standards)
    try:
        return formula(given, *selections)
    except StartAgain:
        pass
    return formula(given, *selections)


def of_any_matrix(formula: Callable[[Any, Form], Any], state: Any) -> Any:
    """`formula(numbers, form)`, for a function that is defined whatever the trace, and so needs no rule."""
    return for_each(hold(state), lambda held: formula(held.data, form_of(held.data.shape, GENERAL)), np.array)


def _with_first_axis(results: list[Any]) -> Any:
    """The results for a list of states, which are numbers, arrays, or dicts or named tuples of arrays."""
    first = results[0]
    if isinstance(first, tuple):
        return type(first)(*(_with_first_axis(list(field)) for field in zip(*results, strict=True)))
    if isinstance(first, dict) and all(result.keys() == first.keys() for result in results):
        return {key: _with_first_axis([result[key] for result in results]) for key in first}
    if isinstance(first, dict) or len({np.shape(result) for result in results}) > 1:
        raise ValueError("the states in the list give results of different shapes; pass them one at a time")
    return np.array(results)
