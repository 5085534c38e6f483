"""What an adapter makes of a state."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._model.arguments import Endian


def _unchanged(result: Any, dims: tuple[int, ...]) -> Any:
    return result


class Held(NamedTuple):
    """A state's numbers, what its library knows about them, and how to hand a result back."""

    data: Any  # a NumPy, SciPy sparse or Dask array
    # Makes the library's object from an operator and its subsystems' dimensions, the leftmost factor first.
    wrap: Callable[[Any, tuple[int, ...]], Any] = _unchanged
    dims: tuple[int, ...] | None = None  # in the library's own numbering
    endian: Endian = "big"
