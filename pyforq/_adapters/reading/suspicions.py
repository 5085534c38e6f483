"""Warns of calls that are valid, but probably mean something else. Each keeps its value."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from ..._model.checks.arguments import DEFAULT_ENDIAN, check_indices, first_entry, has_own_dims, short_repr
from ..._model.core.warnings import SelectionWarning, ShapeWarning, warn
from ..._model.shapes.layouts import batch_axis_advice
from ..containers import unwrap
from ..containers.unwrapped import Labels, Unwrapped, leaves
from .own_dims import as_indices

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def warn_of_batch_axis(data: object) -> None:
    """Warn if one density matrix has a last axis of length 1, which makes it a stack of kets."""
    if isinstance(data, np.ndarray) and data.ndim == 3 and (advice := batch_axis_advice(data)):
        warn(advice, ShapeWarning)


def warn_of_endian(state: Unwrapped, endian: object) -> None:
    if state.is_from_cudaq and endian is DEFAULT_ENDIAN:
        warn(
            'CUDA-Q numbers its qubits from the right, but they were counted from the left: pass endian="little" for '
            'its numbering, or endian="big" if that is meant',
            SelectionWarning,
        )


def warn_of_cut_positions(subsets: object, count: int) -> None:
    """Warn if the subsets of `count` subsystems are the numbers 1 to count − 1, as the positions of cuts are."""
    if not isinstance(subsets, range | list | tuple | np.ndarray) or getattr(subsets, "ndim", 1) != 1:
        return
    if count < 3 or len(subsets) != count - 1:
        return
    if all(isinstance(entry, int | np.integer) and entry == index for index, entry in enumerate(subsets, 1)):
        warn(
            f"subsets={short_repr(subsets)} was read as single subsystems, not as the positions of cuts: for every cut "
            f"of a chain, leave subsets out; if single subsystems are meant, write [[j] for j in range(1, {count})]",
            SelectionWarning,
        )


def warning_of_part_as_dims(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Decorate a function of (state, dims, a, b=None), so that it warns of a call like `function(qubits, 2, 3)`.

    Only a wrapper can tell that from `function(qubits, 2, a=3)`, which says what it means.
    """

    @wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        if len(arguments) == 3 and type(arguments[0]) is not np.ndarray and keywords.get("b") is None:
            state, dims, a = arguments
            if a is not None and not hasattr(a, "__next__"):
                _check_two_parts(function.__name__, state, dims, a)
        return function(*arguments, **keywords)

    return checked


def _check_two_parts(function: str, state: object, dims: object, a: object) -> None:
    labels = leaves(unwrap(first_entry(state)))[0].labels if dims is not None and has_own_dims(state) else None
    if labels is None or (first := _part_in_place_of_dims(labels, dims)) is None:
        return
    if (second := as_indices(a, len(labels.dims))) is not None and set(first).isdisjoint(second):
        one, two = short_repr(dims), short_repr(a)
        advice = f"for two parts write a={one}, b={two}, and for one against the rest a={two}"
        _object_to_dims(labels, dims, f"{function} takes dims before a and b", advice)


def check_part_as_dims(state: Unwrapped, dims: object) -> None:
    """Warn of a call like `purity(qubits, 2)`, which selects nothing, or refuse it if that cannot even be `dims`."""
    if state.labels is not None and _part_in_place_of_dims(state.labels, dims) is not None:
        advice = f"for a part write keep={short_repr(dims)}, and for the whole state leave it out"
        _object_to_dims(state.labels, dims, "the second argument is dims", advice)


def _part_in_place_of_dims(labels: Labels, dims: object) -> list[int] | None:
    """Return `dims` as subsystems of an object that has several, if they can be read so."""
    is_plain = not (labels.is_flat or labels.error or labels.choi_dims or hasattr(dims, "__next__"))
    return as_indices(dims, len(labels.dims)) if is_plain and dims is not None else None


def _object_to_dims(labels: Labels, dims: object, problem: str, advice: str) -> None:
    message = f"{problem}, so {short_repr(dims)} was read as dims. The object needs none: {advice}"
    if isinstance(dims, int | np.integer) and set(labels.dims) == {dims}:
        warn(message, SelectionWarning)
    elif check_indices("dims", dims) != labels.dims:
        raise ValueError(message)
