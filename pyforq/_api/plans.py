"""Plans: a selection that is validated once, and can be stored."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .._adapters.containers import unwrap
from .._adapters.dispatch import dispatch
from .._engine.native.extension import run_fast_path
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Mask
from .._model.core.codes import Operation
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import GENERAL, HERMITIAN, KET
from .._model.subsystems.selections import ParsedSelection, dims_for, parse_selection


@dataclass(frozen=True, repr=False)
class Plan:
    """A partial trace whose dimensions and selection are already validated. Make one with `plan`."""

    _parsed: ParsedSelection
    _plain: tuple[Any, ...] = field(compare=False)  # the choice as `run_fast_path` takes it

    def __call__(self, state: Any, out: Array | None = None) -> Any:
        """Like `partial_trace`."""
        return self._run(GENERAL, state, out)

    def he(self, rho: Any, out: Array | None = None) -> Any:
        """Like `partial_trace_he`."""
        return self._run(HERMITIAN, rho, out)

    def ket(self, psi: Any, out: Array | None = None) -> Any:
        """Like `partial_trace_ket`."""
        return self._run(KET, psi, out)

    def _run(self, operation: Operation, state: Any, out: Array | None) -> Any:
        dims, ssys, keep, trace_out, endian = self._plain
        reduced = run_fast_path(operation, state, out, dims, ssys, keep, trace_out, endian)
        return dispatch(unwrap(state), operation, out, self._plain) if reduced is None else reduced

    def _arguments(self) -> tuple[Any, dict[str, Any]]:
        parsed = self._parsed
        selection: dict[str, Any] = {parsed.kind: (list if parsed.ordered else set)(parsed.values)}
        if parsed.endian != "big":
            selection["endian"] = parsed.endian
        return parsed.space or (list(parsed.dims) if isinstance(parsed.dims, tuple) else parsed.dims), selection

    def __repr__(self) -> str:
        dims, selection = self._arguments()
        return f"pyforq.plan({dims}, {', '.join(f'{name}={value!r}' for name, value in selection.items())})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle names only `functools.partial`, `pyforq.plan` and its arguments, so later releases read it.
        dims, selection = self._arguments()
        return partial(plan, dims, **selection), ()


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
    selection = (values if kind == parsed.kind else None for kind in ("ssys", "keep", "trace_out"))
    return Plan(parsed, (parsed.space or parsed.dims, *selection, parsed.endian))
