"""What an adapter makes of a state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from .._arrays import Form, form_of
from .._dense import reduce_array
from .._native import Array, Operation
from .._selection import Choice, Endian, Selection, dims_for


def _unchanged(reduced: Any, selection: Selection) -> Any:
    return reduced


def _itself(data: Any) -> Any:
    return data


@dataclass(frozen=True)
class Held:
    """A state's numbers, how to reduce them, and what its library knows about them."""

    data: Any  # a NumPy, SciPy sparse or Dask array
    reduce: Callable[[Any, Form, Selection, Array | None], Any] = reduce_array
    densify: Callable[[Any], Array] = _itself
    wrap: Callable[[Any, Selection], Any] = _unchanged  # makes the library's object from a result
    dims: tuple[int, ...] | None = None  # in the library's own numbering
    endian: Endian = "big"

    @property
    def is_numpy(self) -> bool:
        return isinstance(self.data, np.ndarray)

    def read(self, operation: Operation, choice: Choice) -> tuple[Form, Selection]:
        """Check the state against a choice, and resolve that to a selection."""
        if self.dims is not None:
            choice = self._with_own_dims(self.dims, choice)
        form = form_of(self.data.shape, operation, prod(choice.dims) if isinstance(choice.dims, tuple) else None)
        if self.dims is not None and form.stack:
            raise ValueError("expected a ket, but the object is an operator; use partial_trace")
        return form, choice.select(form.size)

    def count_subsystems(self, dims: int | tuple[int, ...] | None) -> int:
        dims = self.dims or dims
        if not isinstance(dims, tuple):
            dims = dims_for(dims, form_of(self.data.shape, Operation.GENERAL).size)
        return len(dims)

    def _with_own_dims(self, dims: tuple[int, ...], choice: Choice) -> Choice:
        given = (choice.dims,) * len(dims) if isinstance(choice.dims, int) else choice.dims
        if given not in (None, dims):
            raise ValueError(f"dims={choice.dims} contradicts the object's own dimensions {dims}; leave dims out")
        if choice.endian == "little" and self.endian == "big":
            raise ValueError("endian='little' contradicts the object, whose subsystem 0 is leftmost; leave it out")
        return replace(choice, dims=dims, endian=self.endian)
