"""The way of a trace or a transpose from a container, through the engine, and back."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from .._engine.storage import compute
from .._model.core.codes import Operation
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import GENERAL, StateShape, read_shape
from .containers.unwrapped import Unwrapped
from .reading.selection import Arguments, for_each, read


def dispatch(
    unwrapped: Unwrapped, operation: Operation, out: Array | None, arguments: Arguments, name: str = "keep"
) -> Any:
    """The way of every call that `run_fast_path` leaves to Python: read, compute, wrap."""
    if out is not None and (unwrapped.labels is not None or not isinstance(unwrapped.data, np.ndarray)):
        raise TypeError("out works with NumPy arrays only, and the state is not one; leave it out")
    if unwrapped.items is not None:
        return for_each(unwrapped, lambda item, *each: dispatch(item, operation, None, each, name), list, *arguments)
    data, shape, selection = read(unwrapped, operation, arguments, name)
    return unwrapped.wrap(compute(data, shape, selection, out), shape.result_dims(selection))


def dispatch_whole(unwrapped: Unwrapped, function: Callable[[Any, StateShape], Any]) -> Any:
    """For a function from a state to a matrix on the same subsystems."""
    if unwrapped.items is not None:
        return [dispatch_whole(item, function) for item in unwrapped.items]
    shape, labels = read_shape(unwrapped.data.shape, GENERAL), unwrapped.labels
    dims = () if labels is None else labels.dims[:: -1 if labels.endian == "little" else 1]
    return unwrapped.wrap(
        function(unwrapped.data, shape), dims if prod(dims) == shape.dimension else (shape.dimension,)
    )
