"""Measures the slices of a stack in this process."""

from functools import partial
from math import prod
from typing import cast

import numpy as np

from ..._model.core.memory import MEMORY_LIMIT
from ..._model.core.numbers import Array
from ..._model.core.state_data import LazyStack, StateData, WeightedKets, is_dask, is_sparse
from .. import routes
from ..inputs import Input, broadcast_stack, rescaled_if_extreme
from ..native.pool import run_on_pool
from ..storage import densify
from .jobs import Job, Workload
from .results import Results
from .sharing import SharedStates
from .slicing import Index, entries_per_state, stays_listed, within

# A larger state that Dask has split into chunks is reduced chunk by chunk, and is never put together.
_MAX_JOINED_ENTRIES = 2**23
# A larger state keeps two threads busy by itself, and two such states would compete for the cache. So does a
# light measure, whose slices are too short to repay their handing out among only two threads.
_MAX_UNSHARED_ENTRIES = 2**18
# The slices that are measured at once may take a quarter of the memory, at about this many bytes for each entry.
_BYTES_PER_ENTRY = 64
# A state with this many entries, if every slice needs it, is worth preparing on all threads.
_MAX_REPEATED_ENTRIES = 2**16


def is_kept_lazy(given: Input) -> bool:
    """Return whether this is a Dask array whose states are too large to be put together from their chunks."""
    data, axes = given.data, len(given.shape.stack)
    return is_dask(data) and prod(data.shape[axes:]) > _MAX_JOINED_ENTRIES and prod(data.numblocks[axes:]) > 1


def measure_here(job: Job, slices: list[Index], results: Results) -> None:
    """Store the result of each slice, or raise the error of the first that fails."""
    routes.SLICES.note()
    shared, count = SharedStates(), prod(broadcast_stack(job.inputs))

    def measure(index: Index) -> None:
        keys = [
            tuple(part.start for part in within(given, index)) if prod(given.shape.stack) < count else None
            for given in job.inputs
        ]
        results.store(index, shared.apply(job, keys, partial(sliced, job.workload, index)))

    entries = max(entries_per_state(given, job.workload) for given in job.inputs if given.shape.stack)
    fills_caches = (job.workload.part and job.workload.part.sector) or any(
        prod(given.shape.stack) == 1 and given.data.size >= _MAX_REPEATED_ENTRIES for given in job.inputs
    )
    run_on_pool(
        measure,
        slices,
        first_alone=bool(fills_caches),
        min_threads=2 if job.workload.work != "heavy" or entries > _MAX_UNSHARED_ENTRIES else 1,
        max_workers=1 if any(is_dask(s.data) for s in job.inputs) else MEMORY_LIMIT // (4 * _BYTES_PER_ENTRY * entries),
    )


def sliced(workload: Workload, index: Index, given: Input) -> Input:
    """Return the states that a slice of the result needs, ready for a formula."""
    if own := within(given, index):
        if isinstance(given.data, LazyStack) and stays_listed(given, workload):
            data: StateData = given.data.sublist(own)
        else:
            data = cast("Array", given.data)[own]  # a stack is never sparse, and the other kinds are sliced alike
        shape = given.shape._replace(stack=data.shape[: len(own)])
        given = given._replace(data=data, shape=shape, origin=tuple(part.start for part in own))
    is_ready = isinstance(given.data, np.ndarray | WeightedKets) or is_sparse(given.data) or is_kept_lazy(given)
    if not (is_ready or stays_listed(given, workload)):
        given = given._replace(data=densify(given.data))
    return rescaled_if_extreme(given)
