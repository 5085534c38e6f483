"""Many reduced states of one state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.containers.unwrapped import Unwrapped, leaves, nest_like
from .._adapters.dispatch import with_cheaper_route
from .._adapters.reading.selection import read
from .._adapters.reading.suspicions import refuse_unsplit_object
from .._engine.storage.many import marginals_of
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, missing_argument
from .._model.core.docstrings import with_shared_text
from .._model.core.memory import require_memory
from .._model.core.numbers import Array, result_type
from .._model.core.progress import watched
from .._model.core.public_types import Container, StateLike
from .._model.core.state_data import LazyStack, WeightedKets
from .._model.shapes.state_shapes import GENERAL
from .._model.subsystems.selections import Arguments
from .._model.subsystems.subsets import Subset, check_subsets, materialized, positions_of
from .mixtures import Mixture


@overload
def marginals(
    state: Container,
    dims: Dims | Space | None = ...,
    subsets: Integer | Iterable[Indices] | None = ...,
    *,
    endian: Endian | None = ...,
) -> dict[Subset, Container]: ...
@overload
def marginals(
    state: Sequence[Container],
    dims: Dims | Space | None = ...,
    subsets: Integer | Iterable[Indices] | None = ...,
    *,
    endian: Endian | None = ...,
) -> dict[Subset, list[Container]]: ...
@overload
def marginals(
    state: Mixture,
    dims: Dims | Space | None = ...,
    subsets: Integer | Iterable[Indices] | None = ...,
    *,
    endian: Endian | None = ...,
) -> dict[Subset, Any]: ...  # arrays, or objects like its kets
@overload
def marginals(
    state: ArrayLike,
    dims: Dims | Space | None = ...,
    subsets: Integer | Iterable[Indices] | None = ...,
    *,
    endian: Endian | None = ...,
) -> dict[Subset, Array]: ...
@with_shared_text
def marginals(
    state: StateLike,
    dims: Dims | Space | None = None,
    subsets: Integer | Iterable[Indices] | None = None,
    *,
    endian: Endian | None = None,
) -> object:
    """Return the reduced states of many subsets of the subsystems.

    Each is the partial trace over all subsystems outside the subset. This is faster than a loop: a subset is
    traced from a larger one that holds it, and small subsets of a ket share passes over memory.

    Parameters
    ----------
    %(state)s
    %(dims)s
    subsets : int or iterable of sequences of int
        A list of subsets, or an integer for every subset of that size; it is required. A subset lists the
        subsystems to keep, in the order that its reduced state has them. Indices start at 0, and negative
        ones count from the end.
    %(endian)s

    Returns
    -------
    dict
        The keys are the subsets as you spelled them, as tuples. Each value is a reduced operator (k, k) or a
        stack (..., k, k), not normalised. A SciPy, Dask, QuTiP or Qiskit input gives values of its own
        library, and a list of objects gives lists.

    %(trace_errors)s

    See Also
    --------
    partial_trace : One reduced state.
    entropy_profile : The entropies of many subsets.

    Examples
    --------
    Every pair among three qubits:

    >>> pairs = pyforq.marginals([1, 0, 0, 0, 0, 0, 0, 2], dims=2, subsets=2)
    >>> list(pairs)
    [(0, 1), (0, 2), (1, 2)]
    >>> pairs[0, 2].diagonal()
    array([1., 0., 0., 4.])
    """
    if subsets is None:
        raise missing_argument("marginals", state, dims, subsets=subsets)
    nested, arguments = unwrap(state), Arguments(dims, None, (), None, endian).reusable()
    listed = materialized(subsets)
    results = [_marginals(leaf, arguments, listed) for leaf in leaves(nested)]
    if not isinstance(nested, list):
        return results[0]
    if any(result.keys() != results[0].keys() for result in results):
        raise ValueError("the states in the list have different numbers of subsystems; pass them one at a time")
    return {subset: nest_like(nested, (result[subset] for result in results)) for subset in results[0]}


@watched
def _marginals(unwrapped: Unwrapped, arguments: Arguments, subsets: object) -> dict[Subset, object]:
    """Return the wrapped reduced states of one state or stack."""
    refuse_unsplit_object(unwrapped.labels, arguments.dims)
    data, shape, whole = read(unwrapped, GENERAL, arguments)
    listed = tuple(dict.fromkeys(check_subsets(subsets, len(whole.dims))))
    keeps = positions_of(listed, len(whole.dims), whole.endian)
    kept_dims = [tuple([whole.dims[subsystem] for subsystem in keep]) for keep in keeps]
    try:
        if isinstance(data, np.ndarray | LazyStack | WeightedKets):
            entries = sum(prod(dims) ** 2 for dims in kept_dims) * prod(shape.stack)
            require_memory(entries * result_type(data.dtype).itemsize, f"a set of {len(keeps)} marginals")
        reduced = marginals_of(data, shape, whole, keeps)
    except MemoryError as error:
        largest = keeps[kept_dims.index(max(kept_dims, key=prod))]
        raise with_cheaper_route(error, shape, whole.keeping(largest)) from None
    return {subset: unwrapped.wrap(reduced[number], kept_dims[number]) for number, subset in enumerate(listed)}
