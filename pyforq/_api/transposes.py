"""The partial transpose."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, overload

from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.dispatch import dispatch
from .._engine.fast_paths import small_trace
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.core.docstrings import with_shared_text
from .._model.core.numbers import Array
from .._model.core.progress import watchers
from .._model.core.public_types import Container, StateLike
from .._model.shapes.state_shapes import TRANSPOSE
from .._model.subsystems.selections import Arguments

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
@with_shared_text
def partial_transpose(
    rho: StateLike,
    dims: Dims | Space | None = None,
    *refused: object,
    subsystems: Indices | None = None,
    endian: Endian | None = None,
    out: Array | None = None,
) -> object:
    """Transpose some of the subsystems of an operator.

    It is ``result[(i, k), (j, l)] = rho[(j, k), (i, l)]``, where i and j run over the chosen subsystems, and
    k and l over the others. A ket stands for its projector.

    Parameters
    ----------
    %(rho)s
    %(plain_dims)s
    *refused
        Nothing may be given here. A mask is refused, since 1 means "transpose" in QuTiP's and "leave" in
        LibForQ's.
    subsystems : int or sequence of int
        The subsystems to transpose; it is required, by name. Indices start at 0, and negative ones count
        from the end.
    %(endian)s
    %(out)s

    Returns
    -------
    numpy.ndarray or quantum object
        The operator (d, d), or a stack (..., d, d). A SciPy, Dask, QuTiP or Qiskit input gives one of its
        own library, and a list of objects a list. Single and double precision keep their type, and integers
        become float64.

    Raises
    ------
    TypeError
        If `subsystems` is missing, or there is a third positional argument.
    ValueError
        If the shape does not fit the dimensions, or an index is repeated or out of range.

    See Also
    --------
    negativity : The weight of a partial transpose's negative eigenvalues.

    Examples
    --------
    Transposing the second qubit transposes each 2 × 2 block:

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
    transposed = None if watchers else small_trace(TRANSPOSE, rho, out, dims, None, subsystems, None, endian)
    if transposed is None:
        return dispatch(unwrap(rho), TRANSPOSE, out, Arguments(dims, None, subsystems, None, endian), "subsystems")
    return transposed
