"""Takes a state in the form in which it is held, and gives results back in the same form."""

from math import prod
from typing import Any

from .._arrays import Form, as_array, form_of
from .._dense import reduce_array
from .._native import Array, Operation
from .._selection import Choice, Selection, check_dims, dims_for


def read(shape: tuple[int, ...], operation: Operation, choice: Choice) -> tuple[Form, Selection]:
    form = form_of(shape, operation, prod(choice.dims) if isinstance(choice.dims, tuple) else None)
    return form, choice.select(form.size)


def reduce_any(state: Any, operation: Operation, choice: Choice, out: Array | None) -> Any:
    array = as_array(state)
    return reduce_array(array, *read(array.shape, operation, choice), out)


def count_subsystems(state: Any, dims: object) -> int:
    checked = check_dims(dims)
    if isinstance(checked, tuple):
        return len(checked)
    return len(dims_for(checked, form_of(as_array(state).shape, Operation.GENERAL).size))
