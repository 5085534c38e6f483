"""The partial transpose."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, overload

from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.dispatch import dispatch
from .._adapters.reading.arguments import Arguments
from .._engine.native.extension import run_fast_path
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.core.numbers import Array
from .._model.core.public_types import Container, StateLike
from .._model.shapes.state_shapes import TRANSPOSE

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import TransposeKeywords


@overload
def partial_transpose(
    rho: Container, dims: Dims | Space | None = ..., **keywords: Unpack[TransposeKeywords]
) -> Container: ...
@overload
def partial_transpose(
    rho: Sequence[Container], dims: Dims | Space | None = ..., **keywords: Unpack[TransposeKeywords]
) -> list[Container]: ...
@overload
def partial_transpose(
    rho: ArrayLike, dims: Dims | Space | None = ..., **keywords: Unpack[TransposeKeywords]
) -> Array: ...
def partial_transpose(
    rho: StateLike,
    dims: Dims | Space | None = None,
    *refused: object,
    subsystems: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> object:
    """Transpose some subsystems: result[(i, k), (j, l)] = rho[(j, k), (i, l)], where i and j are theirs.

    `subsystems` lists them by index, and must be given by name. A ket stands for its projector. The other
    arguments, and the result's container and type, are as in `partial_trace`.

    >>> pyforq.partial_transpose(np.arange(16).reshape(4, 4), [2, 2], subsystems=1)
    array([[ 0.,  4.,  2.,  6.],
           [ 1.,  5.,  3.,  7.],
           [ 8., 12., 10., 14.],
           [ 9., 13., 11., 15.]])
    """
    if refused or subsystems is None:
        raise TypeError(
            "list the subsystems to transpose by index and by name, as in subsystems=[0]. A mask is not taken, since "
            "1 means 'transpose' in QuTiP's and 'leave' in LibForQ's"
        )
    transposed = run_fast_path(TRANSPOSE, rho, out, dims, None, subsystems, None, endian)
    if transposed is None:
        return dispatch(unwrap(rho), TRANSPOSE, out, Arguments(dims, None, subsystems, None, endian), "subsystems")
    return transposed
