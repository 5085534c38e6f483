"""Measures the slices of a stack in this process."""

from bisect import bisect_left, bisect_right
from functools import partial
from itertools import accumulate, pairwise, product, starmap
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
from ..storage.stored import as_stored, is_stored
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
    has_one_reader = any(is_dask(given.data) or is_stored(given.data) for given in job.inputs)
    run_on_pool(
        measure,
        slices,
        first_alone=bool(fills_caches),
        min_threads=2 if job.workload.work != "heavy" or entries > _MAX_UNSHARED_ENTRIES else 1,
        max_workers=1 if has_one_reader else MEMORY_LIMIT // (4 * _BYTES_PER_ENTRY * entries),
    )


def chunk_by_chunk(job: Job, slices: list[Index]) -> tuple[Job, list[Index]]:
    """Return a comparison of a Dask stack with what cannot be sent to workers, so that each chunk is computed once.

    The slices are split where the chunks end, and those of one chunk follow each other.
    """
    given = next(given for given in job.inputs if is_dask(given.data))
    assert is_dask(given.data)
    own = [[*accumulate(sizes)] if sum(sizes) > 1 else [] for sizes in given.data.chunks[: len(given.shape.stack)]]
    ends = [list[int]()] * (len(slices[0]) - len(own)) + own

    def split(part: slice, at: list[int]) -> list[slice]:
        inside = at[bisect_right(at, part.start) : bisect_left(at, part.stop)]
        return [*starmap(slice, pairwise([part.start, *inside, part.stop]))]

    pieces = [piece for index in slices for piece in product(*map(split, index, ends))]
    pieces.sort(key=lambda index: [bisect_right(at, part.start) for part, at in zip(index, ends, strict=True)])
    inputs = [other._replace(data=as_stored(other.data)) if other is given else other for other in job.inputs]
    return job._replace(inputs=inputs), pieces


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
