"""The way of a trace or a transpose from a container, through the engine, and back."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from .._engine.storage import compute
from .._model.core.codes import Operation
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import GENERAL, StateShape, read_shape
from .containers.unwrapped import Held
from .reading.selection import Arguments, for_each, read


def serve(held: Held, operation: Operation, out: Array | None, arguments: Arguments, name: str = "keep") -> Any:
    """The way of every call that `run_plain` leaves to Python: read, compute, wrap."""
    if out is not None and (held.labels is not None or not isinstance(held.data, np.ndarray)):
        raise TypeError("out works with NumPy arrays only, and the state is not one; leave it out")
    if held.items is not None:
        return for_each(held, lambda item, *each: serve(item, operation, None, each, name), list, *arguments)
    data, shape, selection = read(held, operation, arguments, name)
    return held.wrap(compute(data, shape, selection, out), shape.result_dims(selection))


def serve_whole(held: Held, function: Callable[[Any, StateShape], Any]) -> Any:
    """For a function from a state to a matrix on the same subsystems."""
    if held.items is not None:
        return [serve_whole(item, function) for item in held.items]
    shape, labels = read_shape(held.data.shape, GENERAL), held.labels
    dims = () if labels is None else labels.dims[:: -1 if labels.endian == "little" else 1]
    return held.wrap(function(held.data, shape), dims if prod(dims) == shape.dimension else (shape.dimension,))
