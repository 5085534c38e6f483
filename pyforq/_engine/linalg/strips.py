"""A cut ket in single precision, as a matrix that multiplies in double precision without being copied whole."""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..._model.core.numbers import Array, double_type
from ..._model.subsystems.selections import Selection

# A strip has about this many entries, 4 MiB of complex numbers, and enough rows for a matrix product to run at speed.
# Few rows still make this many strips, so that none is a large part of the ket.
_STRIP_SIZE, _MIN_ROWS, _MIN_STRIPS = 2**18, 64, 32


def kept_axes_first(kets: Array, count: int, selection: Selection) -> Array:
    """Return a view of `count` kets as tensors, with axes for the kets, the kept subsystems, and the rest."""
    order = [s for s in (*selection.keep, *selection.complement().keep) if selection.dims[s] > 1]
    axes = sorted(order)
    return kets.reshape(count, *(selection.dims[s] for s in axes)).transpose(0, *(1 + axes.index(s) for s in order))


class StripedMatrix:
    """The (kept, traced) matrix of one ket. It is converted a strip of rows at a time, anew for each product."""

    __array_ufunc__ = None  # so that `array @ matrix` comes here

    def __init__(self, ket: Array, selection: Selection) -> None:
        self._tensor = kept_axes_first(np.asarray(ket), 1, selection)[0]
        self.shape, self.dtype = (selection.kept_size, selection.size // selection.kept_size), double_type(ket.dtype)

    def strips(self) -> Iterator[Array]:
        """Yield the rows in order, a few at a time."""
        tensor, size = self._tensor, max(_STRIP_SIZE, min(_MIN_ROWS, self.shape[0] // _MIN_STRIPS + 1) * self.shape[1])
        axis = next(axis for axis in range(tensor.ndim) if prod(tensor.shape[axis + 1 :]) <= size)
        step = size // prod(tensor.shape[axis + 1 :])
        for index in np.ndindex(tensor.shape[:axis]):
            for start in range(0, tensor.shape[axis], step):
                strip = tensor[index][start : start + step].astype(self.dtype).reshape(-1, self.shape[1])
                yield strip if strip.flags.forc else strip.copy()

    def __matmul__(self, right: Array) -> Array:
        return np.concatenate([strip @ right for strip in self.strips()])

    def __rmatmul__(self, left: Array) -> Array:
        total, top = np.zeros((len(left), self.shape[1]), np.result_type(left, self.dtype)), 0
        for strip in self.strips():
            total += left[:, top : top + len(strip)] @ strip
            top += len(strip)
        return total
