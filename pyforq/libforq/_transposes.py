"""Takes partial transposes, with LibForQ's names and arguments."""

from numpy.typing import ArrayLike

from .._model.checks.arguments import Dims, Mask
from .._model.core.memory import require_memory
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import TRANSPOSE
from .._model.subsystems.selections import Selection
from ._arguments import as_square_matrix, check_sizes, compute_in_double, select_by_mask


def partial_transpose(d: int, rho: ArrayLike, nss: int, di: Dims, ssys: Mask) -> Array:
    """Transpose the subsystems whose entry in `ssys` is **0**. `di` has the dimensions of all `nss`."""
    return _transposed(rho, select_by_mask(d, di, nss, ssys).complement())


def partial_transpose_a(da: int, db: int, rho: ArrayLike) -> Array:
    """Transpose a."""
    return _transposed(rho, Selection(check_sizes(da=da, db=db), (0,)))


def partial_transpose_b(da: int, db: int, rho: ArrayLike) -> Array:
    """Transpose b."""
    return _transposed(rho, Selection(check_sizes(da=da, db=db), (1,)))


def partial_transpose_3(da: int, db: int, dc: int, rho: ArrayLike) -> Array:
    """Transpose the middle party."""
    return _transposed(rho, Selection(check_sizes(da=da, db=db, dc=dc), (1,)))


def _transposed(rho: ArrayLike, selection: Selection) -> Array:
    """Return `rho` as complex128, with the subsystems that `selection` keeps transposed."""
    require_memory(16 * selection.size**2, f"a complex128 result of side {selection.size}")
    return compute_in_double(as_square_matrix(rho, selection.size), TRANSPOSE, selection).astype(complex, copy=False)
