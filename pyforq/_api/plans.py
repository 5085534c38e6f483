"""Plans: a selection that is validated once, and can be stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import overload

from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.dispatch import dispatch
from .._adapters.reading.arguments import Arguments
from .._engine.native.extension import run_fast_path
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Mask
from .._model.core.codes import Operation
from .._model.core.numbers import Array
from .._model.core.public_types import Container, StateLike
from .._model.shapes.state_shapes import GENERAL, HERMITIAN, KET
from .._model.subsystems.selections import ParsedSelection, dims_for, parse_selection


@dataclass(frozen=True, repr=False)
class Plan:
    """A partial trace whose dimensions and selection are already validated. Make one with `plan`."""

    _parsed: ParsedSelection
    _given: Arguments = field(compare=False)  # the same, as a caller would spell it

    @overload
    def __call__(self, state: Container, out: Array | None = ...) -> Container: ...
    @overload
    def __call__(self, state: Sequence[Container], out: Array | None = ...) -> list[Container]: ...
    @overload
    def __call__(self, state: ArrayLike, out: Array | None = ...) -> Array: ...
    def __call__(self, state: StateLike, out: Array | None = None) -> object:
        """Like `partial_trace`."""
        return self._run(GENERAL, state, out)

    @overload
    def he(self, rho: Container, out: Array | None = ...) -> Container: ...
    @overload
    def he(self, rho: Sequence[Container], out: Array | None = ...) -> list[Container]: ...
    @overload
    def he(self, rho: ArrayLike, out: Array | None = ...) -> Array: ...
    def he(self, rho: StateLike, out: Array | None = None) -> object:
        """Like `partial_trace_he`."""
        return self._run(HERMITIAN, rho, out)

    @overload
    def ket(self, psi: Container, out: Array | None = ...) -> Container: ...
    @overload
    def ket(self, psi: Sequence[Container], out: Array | None = ...) -> list[Container]: ...
    @overload
    def ket(self, psi: ArrayLike, out: Array | None = ...) -> Array: ...
    def ket(self, psi: StateLike, out: Array | None = None) -> object:
        """Like `partial_trace_ket`."""
        return self._run(KET, psi, out)

    def _run(self, operation: Operation, state: StateLike, out: Array | None) -> object:
        dims, ssys, keep, trace_out, endian = self._given
        reduced = run_fast_path(operation, state, out, dims, ssys, keep, trace_out, endian)
        return dispatch(unwrap(state), operation, out, self._given) if reduced is None else reduced

    def _arguments(self) -> tuple[object, dict[str, object]]:
        """Return the arguments of `plan` that make this one."""
        parsed = self._parsed
        selection: dict[str, object] = {parsed.kind: (list if parsed.ordered else set)(parsed.values)}
        if parsed.endian != "big":
            selection["endian"] = parsed.endian
        return parsed.space or (list(parsed.dims) if isinstance(parsed.dims, tuple) else parsed.dims), selection

    def __repr__(self) -> str:
        dims, selection = self._arguments()
        return f"pyforq.plan({dims}, {', '.join(f'{name}={value!r}' for name, value in selection.items())})"

    def __reduce__(self) -> tuple[object, ...]:
        # A pickle names only `functools.partial`, `pyforq.plan` and its arguments, so later releases read it.
        dims, selection = self._arguments()
        return partial(plan, dims, **selection), ()  # type: ignore[arg-type]


def plan(
    dims: Dims | Space,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
) -> Plan:
    """Validate a selection once, for many calls. The arguments are those of `partial_trace`.

    A plan is immutable, picklable, and safe to share between threads.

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
