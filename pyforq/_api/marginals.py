"""Many reduced states of one state."""

from collections.abc import Iterable
from math import prod
from typing import Any

import numpy as np

from .._adapters.containers import Unwrapped, unwrap
from .._adapters.reading.selection import for_each, read, repeatable
from .._engine.storage import compute
from .._engine.storage.passes import descend, schedule
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, missing
from .._model.core.codes import Operation
from .._model.core.memory import require_memory
from .._model.core.numbers import result_type
from .._model.subsystems.subsets import Subset, check_subsets, listed_once, positions_of


def marginals(
    state: Any,
    dims: Dims | Space | None = None,
    subsets: Integer | Iterable[Indices] | None = None,
    *,
    endian: Endian = "big",
) -> dict[tuple[int, ...], Any]:
    """The reduced states of many subsets of subsystems, keyed by subset.

    `subsets` is a list of `keep` lists, or an integer for every subset of that size. The other arguments
    are those of `partial_trace`; `dims` can be None for an object that carries its own. A subset is traced
    from a larger one that holds it, and small subsets of a ket share passes over memory.

    >>> pairs = pyforq.marginals([1, 0, 0, 0, 0, 0, 0, 2], 2, 2)
    >>> list(pairs)
    [(0, 1), (0, 2), (1, 2)]
    >>> pairs[0, 2].diagonal()
    array([1., 0., 0., 4.])
    """
    if subsets is None:
        raise missing("marginals", "subsets", dims)
    subsets = listed_once(subsets)
    return for_each(unwrap(state), _marginals, _by_subset, repeatable(dims), subsets, endian)  # type: ignore[no-any-return]


def _by_subset(results: list[dict[Subset, Any]]) -> dict[Subset, Any]:
    if any(result.keys() != results[0].keys() for result in results):
        raise ValueError("the states in the list have different numbers of subsystems; pass them one at a time")
    return {subset: [result[subset] for result in results] for subset in results[0]}


def _marginals(unwrapped: Unwrapped, dims: Any, subsets: Any, endian: Any) -> dict[Subset, Any]:
    data, shape, whole = read(unwrapped, Operation.GENERAL, (dims, None, (), None, endian))
    listed = tuple(dict.fromkeys(check_subsets(subsets, len(whole.dims))))
    keeps = positions_of(listed, len(whole.dims), whole.endian)
    kept_dims = [tuple([whole.dims[subsystem] for subsystem in keep]) for keep in keeps]
    if isinstance(data, np.ndarray):
        entries = sum(prod(sides) ** 2 for sides in kept_dims) * prod(shape.stack)
        require_memory(entries * result_type(data.dtype).itemsize, f"a set of {len(keeps)} marginals")

    reduced: dict[int, Any] = {}
    for step in schedule(shape, whole, keeps):
        reduced.update(descend(step, compute(data, shape, step.selection), shape))
    return {subset: unwrapped.wrap(reduced[number], kept_dims[number]) for number, subset in enumerate(listed)}
