"""Warns of calls that are valid, but probably mean something else. Each keeps its value."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from ..._model.checks.arguments import DEFAULT_ENDIAN, check_indices, first_entry, has_own_dims, short_repr
from ..._model.core.warnings import SelectionWarning, ShapeWarning, warn
from ..._model.shapes.layouts import batch_axis_advice
from ..containers import unwrap
from ..containers.unwrapped import Unwrapped, leaves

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
        result = function(*arguments, **keywords)
        if len(arguments) == 3 and type(arguments[0]) is not np.ndarray and keywords.get("b") is None:
            _warn_of_part_as_dims(function.__name__, *arguments)
        return result

    return checked


def _warn_of_part_as_dims(function: str, *arguments: object) -> None:
    state, dims, a = arguments
    if not isinstance(dims, int | np.integer) or a is None or not has_own_dims(state):
        return
    labels = leaves(unwrap(first_entry(state)))[0].labels
    count = len(labels.dims) if labels else 0
    if dims < count and dims not in [index % count for index in check_indices("a", a)]:
        warn(
            f"{function}(state, {dims}, {short_repr(a)}) was read as dims={dims} and a={short_repr(a)}, against all "
            f"the rest. The object needs no dims: for two parts write a={dims}, b={short_repr(a)}, and for one "
            f"against the rest a={short_repr(a)}",
            SelectionWarning,
        )
