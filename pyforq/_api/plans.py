"""Plans: a selection that is validated once, and can be stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, overload

from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.dispatch import dispatch
from .._engine.fast_paths import small_trace
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Mask
from .._model.core.codes import Operation
from .._model.core.docstrings import with_shared_text
from .._model.core.numbers import Array
from .._model.core.progress import watchers
from .._model.core.public_types import Container, StateLike
from .._model.shapes.state_shapes import GENERAL, HERMITIAN, KET
from .._model.subsystems.selections import Arguments, ParsedSelection, dims_for, parse_selection
from .mixtures import Mixture


@dataclass(frozen=True, repr=False)
class Plan:
    """A plan is a partial trace whose dimensions and selection are already validated.

    Make one with `pyforq.plan`; the constructor's arguments are private. Then ``p(state)`` reduces any
    operator or ket, ``p.he(rho)`` Hermitian operators, and ``p.ket(psi)`` kets in rows. A plan is immutable,
    hashable, picklable, and safe to share between threads.

    See Also
    --------
    plan : Makes one.

    Examples
    --------
    >>> second = pyforq.plan([2, 2], keep=1)
    >>> second(np.diag([1, 2, 3, 4]))
    array([[4., 0.],
           [0., 6.]])
    """

    _parsed: ParsedSelection
    _given: Arguments = field(compare=False)  # the same, as a caller would spell it

    @overload
    def __call__(self, state: Container, out: Array | None = ...) -> Container: ...
    @overload
    def __call__(self, state: Sequence[Container], out: Array | None = ...) -> list[Container]: ...
    @overload
    def __call__(self, state: Mixture, out: Array | None = ...) -> Any: ...  # an array, or objects like its kets
    @overload
    def __call__(self, state: ArrayLike, out: Array | None = ...) -> Array: ...
    @with_shared_text
    def __call__(self, state: StateLike, out: Array | None = None) -> object:
        """Return the partial trace of an operator or a ket, with the plan's dimensions and selection.

        It is ``result[i, j] = Σ_t state[(i, t), (j, t)]``, where i and j run over the kept subsystems and t
        over the others. A ket stands for its projector, which is never formed.

        Parameters
        ----------
        %(state)s
        %(out)s

        Returns
        -------
        %(reduced)s

        Examples
        --------
        >>> first = pyforq.plan([2, 2], keep=0)
        >>> first(np.arange(16).reshape(4, 4))
        array([[ 5.,  9.],
               [21., 25.]])
        """
        return self._run(GENERAL, state, out)

    @overload
    def he(self, rho: Container, out: Array | None = ...) -> Container: ...
    @overload
    def he(self, rho: Sequence[Container], out: Array | None = ...) -> list[Container]: ...
    @overload
    def he(self, rho: ArrayLike, out: Array | None = ...) -> Array: ...
    @with_shared_text
    def he(self, rho: StateLike, out: Array | None = None) -> object:
        """Return the partial trace of a Hermitian operator, with the plan's dimensions and selection.

        It is ``result[i, j] = Σ_t rho[(i, t), (j, t)]``, where i and j run over the kept subsystems and t
        over the others. Only half the sums are done, and the result is exactly Hermitian.

        Parameters
        ----------
        %(hermitian_rho)s
        %(out)s

        Returns
        -------
        %(reduced)s

        Examples
        --------
        >>> first = pyforq.plan([2, 2], keep=0)
        >>> first.he(np.arange(16).reshape(4, 4))
        array([[ 5.,  9.],
               [ 9., 25.]])
        """
        return self._run(HERMITIAN, rho, out)

    @overload
    def ket(self, psi: Container, out: Array | None = ...) -> Container: ...
    @overload
    def ket(self, psi: Sequence[Container], out: Array | None = ...) -> list[Container]: ...
    @overload
    def ket(self, psi: ArrayLike, out: Array | None = ...) -> Array: ...
    @with_shared_text
    def ket(self, psi: StateLike, out: Array | None = None) -> object:
        """Return the reduced state of a ket, with the plan's dimensions and selection.

        It is ``result[i, j] = Σ_t psi[i, t] conj(psi[j, t])``, where i and j run over the kept subsystems
        and t over the others. The result is exactly Hermitian.

        Parameters
        ----------
        %(kets)s
        %(out)s

        Returns
        -------
        %(reduced)s

        Examples
        --------
        >>> first = pyforq.plan([2, 2], keep=0)
        >>> first.ket([1, 2, 3, 4])
        array([[ 5., 11.],
               [11., 25.]])
        """
        return self._run(KET, psi, out)

    def _run(self, operation: Operation, state: StateLike, out: Array | None) -> object:
        dims, ssys, keep, trace_out, endian = self._given
        reduced = None if watchers else small_trace(operation, state, out, dims, ssys, keep, trace_out, endian)
        return dispatch(unwrap(state), operation, out, self._given) if reduced is None else reduced

    def _arguments(self) -> tuple[object, dict[str, object]]:
        """Return the arguments of `plan` that make this one."""
        parsed = self._parsed
        selection: dict[str, object] = {parsed.kind: (list if parsed.ordered else set)(parsed.values)}
        if parsed.endian:
            selection["endian"] = parsed.endian
        return parsed.space or (list(parsed.dims) if isinstance(parsed.dims, tuple) else parsed.dims), selection

    def __repr__(self) -> str:
        dims, selection = self._arguments()
        return f"pyforq.plan({dims}, {', '.join(f'{name}={value!r}' for name, value in selection.items())})"

    def __reduce__(self) -> tuple[object, ...]:
        # A pickle names only `functools.partial`, `pyforq.plan` and its arguments, so later releases read it.
        dims, selection = self._arguments()
        return partial(plan, dims, **selection), ()  # type: ignore[arg-type]


@with_shared_text
def plan(
    dims: Dims | Space,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
) -> Plan:
    """Validate the dimensions and the selection of a partial trace once, for many calls.

    With an integer for `dims`, one plan serves states of any number of subsystems.

    Parameters
    ----------
    %(required_dims)s
    %(selection)s

    Returns
    -------
    Plan
        Call it as ``p(state)`` on any operator or ket, ``p.he(rho)`` on Hermitian operators, or
        ``p.ket(psi)`` on kets in rows. Each also takes ``out``. It is immutable, hashable, picklable, and
        safe to share between threads.

    See Also
    --------
    partial_trace, partial_trace_he, partial_trace_ket

    Examples
    --------
    >>> first = pyforq.plan([2, 2], keep=0)
    >>> first
    pyforq.plan([2, 2], keep=[0])
    >>> first(np.eye(4))
    array([[2., 0.],
           [0., 2.]])
    >>> first.ket([[1, 0, 0, 1], [0, 0, 1, 0]]).shape
    (2, 2, 2)
    """
    if dims is None:
        dims_for(dims, 0)
    parsed = parse_selection(dims, ssys, keep, trace_out, endian)
    if isinstance(parsed.dims, tuple):
        parsed.kept(len(parsed.dims))
    values = parsed.values if parsed.ordered else frozenset(parsed.values)
    given = (values if kind == parsed.kind else None for kind in ("ssys", "keep", "trace_out"))
    return Plan(parsed, Arguments._make([parsed.space or parsed.dims, *given, parsed.endian]))
