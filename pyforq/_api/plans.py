"""Plans: a validated selection that remembers how it reduced each layout of array."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .._engine.extension import call_key
from .._model.arguments import Dims, Endian, Indices, Mask
from .._model.numbers import Array
from .._model.selections import Choice, choose, dims_for
from .calls import GENERAL, HERMITIAN, KET, Memory, first_call, repeat


@dataclass(frozen=True, repr=False)
class Plan:
    """A partial trace whose dimensions and selection are already validated. Make one with `plan`."""

    _choice: Choice
    _memory: Memory = field(default_factory=dict, compare=False)

    def __call__(self, state: Any, out: Array | None = None) -> Any:
        """Like `partial_trace`."""
        return self._run(GENERAL, state, out)

    def he(self, rho: Any, out: Array | None = None) -> Any:
        """Like `partial_trace_he`."""
        return self._run(HERMITIAN, rho, out)

    def ket(self, psi: Any, out: Array | None = None) -> Any:
        """Like `partial_trace_ket`."""
        return self._run(KET, psi, out)

    def _run(self, operation: int, state: Any, out: Array | None) -> Any:
        key = call_key(state, operation)
        if known := self._memory.get(key):
            return repeat(known, state, out)
        return first_call(self._memory, key, operation, state, self._choice, out)

    def _arguments(self) -> tuple[Any, dict[str, Any]]:
        choice = self._choice
        selection: dict[str, Any] = {choice.kind: (list if choice.ordered else set)(choice.values)}
        if choice.endian != "big":
            selection["endian"] = choice.endian
        return list(choice.dims) if isinstance(choice.dims, tuple) else choice.dims, selection

    def __repr__(self) -> str:
        dims, selection = self._arguments()
        return f"pyforq.plan({dims}, {', '.join(f'{name}={value!r}' for name, value in selection.items())})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle names only `functools.partial`, `pyforq.plan` and its arguments, so later releases read it.
        dims, selection = self._arguments()
        return partial(plan, dims, **selection), ()


def plan(
    dims: Dims,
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
    return Plan(choose(dims, ssys, keep, trace_out, endian))
