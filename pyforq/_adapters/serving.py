"""The way of a trace or a transpose from a container, through the engine, and back."""

from typing import Any

import numpy as np

from .._engine.storage import compute
from .._model.codes import Operation
from .._model.numbers import Array
from .held import Held
from .reading import Arguments, for_each, read


def serve(held: Held, operation: Operation, out: Array | None, arguments: Arguments, name: str = "keep") -> Any:
    """The way of every call that `run_plain` leaves to Python: read, compute, wrap."""
    if out is not None and (held.labels is not None or not isinstance(held.data, np.ndarray)):
        raise TypeError("out works with NumPy arrays only, and the state is not one; leave it out")
    if held.items is not None:
        return for_each(held, lambda item, *each: serve(item, operation, None, each, name), list, *arguments)
    data, form, selection = read(held, operation, arguments, name)
    return held.wrap(compute(data, form, selection, out), form.result_dims(selection))
