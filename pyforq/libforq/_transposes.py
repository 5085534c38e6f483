"""The partial transposes."""

from typing import Any

from .._model.checks.arguments import Dims, Mask
from .._model.core.memory import require_memory
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import TRANSPOSE
from .._model.subsystems.selections import Selection
from ._arguments import check_sizes, in_double_precision, masked, square


def partial_transpose(d: int, rho: Any, nss: int, di: Dims, ssys: Mask) -> Array:
    """Transpose the subsystems whose entry in `ssys` is **0**. `di` has the dimensions of all `nss`."""
    return _transposed(rho, masked(d, di, nss, ssys).complement())


def partial_transpose_a(da: int, db: int, rho: Any) -> Array:
    """Transpose a."""
    return _transposed(rho, Selection(check_sizes(da=da, db=db), (0,)))


def partial_transpose_b(da: int, db: int, rho: Any) -> Array:
    """Transpose b."""
    return _transposed(rho, Selection(check_sizes(da=da, db=db), (1,)))


def partial_transpose_3(da: int, db: int, dc: int, rho: Any) -> Array:
    """Transpose the middle party."""
    return _transposed(rho, Selection(check_sizes(da=da, db=db, dc=dc), (1,)))


def _transposed(rho: Any, selection: Selection) -> Array:
    require_memory(16 * selection.size**2, f"a complex128 result of side {selection.size}")
    return in_double_precision(square(rho, selection.size), TRANSPOSE, selection).astype(complex, copy=False)
