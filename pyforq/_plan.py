"""Plans: a validated selection that remembers how it reduced each layout of array."""

from dataclasses import dataclass, field
from functools import partial
from marshal import dumps
from typing import Any

import numpy as np

from ._adapters import Held, reduce_any
from ._arrays import check_out
from ._dense import reduce_with_request
from ._native import Array, Operation, reduce
from ._selection import Choice, Dims, Endian, Indices, Mask, choose, dims_for

# Looking these up on their modules or class is a tenth of a two-qubit call.
_ndarray, _empty = np.ndarray, np.empty
GENERAL, HERMITIAN, BLOCH, KET = Operation

_CACHE_SIZE = 1024


@dataclass(frozen=True, repr=False)
class Plan:
    """A partial trace whose dimensions and selection are already validated. Make one with `plan`."""

    _choice: Choice
    _requests: dict[Any, tuple[bytes, tuple[int, ...]]] = field(default_factory=dict, compare=False)

    def __call__(self, state: Any, out: Array | None = None) -> Any:
        """Like `partial_trace`."""
        return run(self, GENERAL, state, out)

    def he(self, rho: Any, out: Array | None = None) -> Any:
        """Like `partial_trace_he`."""
        return run(self, HERMITIAN, rho, out)

    def ket(self, psi: Any, out: Array | None = None) -> Any:
        """Like `partial_trace_ket`."""
        return run(self, KET, psi, out)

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


plan.__module__ = "pyforq"


def run(plan: Plan, operation: Operation, state: Any, out: Array | None) -> Any:
    if type(state) is not _ndarray or not state.flags.aligned:
        return reduce_any(state, operation, plan._choice, out)
    dtype = state.dtype
    layout = (operation, dtype, state.shape, state.strides)
    known = plan._requests.get(layout)
    if known is not None:
        request, shape = known
        if out is None:
            out = _empty(shape, dtype)
            reduce(request, state, out)
            return out
        if check_out(out, shape, dtype, state).flags.carray:
            reduce(request, state, out)
            return out
    reduced, made = reduce_with_request(state, *Held(state).read(operation, plan._choice), out)
    # With `out` the size of the result was not checked against the machine's memory.
    if made is not None and (out is None or out.nbytes < 2**30):
        _remember(plan._requests, layout, (made, reduced.shape))
    return reduced


_plans: dict[bytes | Choice, Plan] = {}


def cached_plan(dims: Any, ssys: Any, keep: Any, trace_out: Any, endian: Any) -> Plan:
    """The plan for these arguments, which are validated only the first time that they are seen.

    A tuple as the key would take 2.0 and True for 2 and 1, and let them through. `marshal` tells them
    apart, and is faster. It writes NumPy values as bare bytes, so those keys are never stored.
    """
    arguments = (dims, ssys, keep, trace_out, endian)
    try:
        key = dumps(arguments)
        return _plans[key]
    except KeyError:
        is_plain = all(map(_is_plain, arguments))
    except (ValueError, TypeError, BufferError):
        is_plain = False
    choice = choose(*arguments)
    found = _plans.get(choice) or Plan(choice)
    _remember(_plans, choice, found)
    if is_plain:
        _remember(_plans, key, found)
    return found


def _is_plain(value: Any) -> bool:
    if type(value) in (list, tuple, set):
        return set(map(type, value)) <= {int, bool}
    return value is None or type(value) in (int, str)


def _remember(cache: dict[Any, Any], key: Any, value: Any) -> None:
    if len(cache) >= _CACHE_SIZE:
        cache.clear()
    cache[key] = value
