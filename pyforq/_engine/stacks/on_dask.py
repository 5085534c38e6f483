"""Measures each chunk of a Dask stack in a task of its own. Only the values come back."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from itertools import accumulate, pairwise, product
from math import prod
from typing import NamedTuple
from uuid import uuid4

import numpy as np
from dask.base import get_scheduler

from ..._model.checks.arrays import as_declared
from ..._model.core.numbers import Array, result_type
from ..._model.core.state_data import DaskArray, is_dask
from .. import routes
from ..inputs import Input, broadcast_stack
from ..states.errors import NoStateError
from ..storage import densify
from ..storage.chunked.chunks import Key, from_tasks, key_name, with_plain_chunks
from .here import measure_here
from .jobs import Job
from .results import Results
from .slicing import slices_of, within

_Chunks = tuple[tuple[int, ...], ...]
# If chunks have to be joined into whole states, each new one has about this many bytes.
_JOINED_BYTES = 2**25


class _Measured(NamedTuple):
    values: object
    stacks: list[tuple[int, ...]]  # of the states that it really had, since Dask takes declared shapes on trust


def measure_on_dask(job: Job, results: Results) -> None:
    """Store the result of every chunk, or refuse the first state that has a defect, or else the first wrong trace."""
    routes.DASK_TASKS.note()
    arrays = [_with_whole_states(given) if is_dask(given.data) else None for given in job.inputs]
    chunks = _common_chunks(job, arrays)
    indices = [*product(*([slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))] for sizes in chunks))]
    arrays = [
        array if array is None else _aligned(array, given, chunks)
        for array, given in zip(arrays, job.inputs, strict=True)
    ]
    name, tasks = f"pyforq-measure-{uuid4().hex}", dict[Key, object]()
    names = [f"{name}-states" if array is None else key_name(array) for array in arrays]
    parcel = tasks[f"{name}-job",] = _Parcel(job._replace(inputs=[*map(_without_stack, job.inputs)]))
    for place, index in zip(np.ndindex(*map(len, chunks)), indices, strict=True):
        keys: list[Key | None] = []
        for given, array, of_chunks in zip(job.inputs, arrays, names, strict=True):
            stack = given.shape.stack
            own = (at if length > 1 else 0 for at, length in zip(place[len(place) - len(stack) :], stack, strict=True))
            key = (of_chunks, *own, *(0,) * (given.data.ndim - len(stack)))
            if array is None and stack:
                tasks[key] = densify(given.data)[within(given, index)]  # a view, which Dask's own splitting would copy
            keys.append(key if stack or array is not None else None)
        tasks[(name, *place)] = (_measure_chunk, (f"{name}-job",), *keys)
    sources = [array for array in arrays if array is not None]
    lazy = from_tasks(name, tasks, sources, tuple((1,) * len(sizes) for sizes in chunks), np.dtype(object))
    advance, results.advance = results.advance, None  # the states are counted as their tasks end
    try:
        by_chunk = (_counted(lazy, chunks, parcel, advance) if advance else lazy).compute()
    finally:
        parcel.is_abandoned = True
    refused = []
    for index, measured in zip(indices, by_chunk.flat, strict=True):
        if isinstance(measured, NoStateError):
            origin = within(job.inputs[-1 if measured.number else 0], index)
            measured.at = tuple(part.start + at for part, at in zip(origin, measured.at, strict=True))
            refused.append(measured)
            continue
        for given, stack in zip(job.inputs, measured.stacks, strict=True):
            if stack != (declared := tuple(part.stop - part.start for part in within(given, index))):
                raise ValueError(f"a chunk of the Dask array holds {stack} states, but is declared to hold {declared}")
        results.store(index, measured.values)
    if advance:
        advance(prod(broadcast_stack(job.inputs)))  # for tasks whose reports are late, or never come
    if refused:
        raise min(refused, key=lambda error: (error.defect is None, error.at))


def _counted(lazy: DaskArray, chunks: _Chunks, parcel: "_Parcel", advance: Callable[[int], None]) -> DaskArray:
    """Return the results, whose tasks report their states: through a cluster's futures, or else themselves."""
    if (client := getattr(get_scheduler(), "__self__", None)) is None:
        parcel.advance = advance
        return lazy
    running: DaskArray = client.persist(lazy)
    for future in client.futures_of(running):
        states = prod(sizes[at] for sizes, at in zip(chunks, future.key[1:], strict=True))
        future.add_done_callback(lambda _, states=states: advance(states))
    return running


class _Parcel:
    """This hides a job from Dask, which would take a tuple that starts with a function for a task."""

    def __init__(self, job: Job) -> None:
        self.job, self.is_abandoned = job, False
        self.advance: Callable[[int], None] | None = None

    def __reduce__(self) -> tuple[object, ...]:
        """Another process cannot reach the progress bar."""
        return _Parcel, (self.job,)

    def measure(self, *arguments: object) -> object:
        """Measure one slice, unless Ctrl-C has ended the call. Dask's threads would otherwise finish their chunks."""
        if self.is_abandoned:
            raise CancelledError
        return self.job.formula(*arguments)


def _with_whole_states(given: Input) -> DaskArray:
    """Return a Dask array with no state split between chunks."""
    array, axes = given.data, len(given.shape.stack)
    assert is_dask(array)
    if max(array.numblocks[axes:]) == 1:
        return array
    array = with_plain_chunks(array, result_type(array.dtype))
    return array.rechunk(("auto",) * axes + (-1,) * (array.ndim - axes), block_size_limit=_JOINED_BYTES)


def _aligned(array: DaskArray, given: Input, chunks: _Chunks) -> DaskArray:
    """Return the array with these chunks of the result's stack."""
    stack = given.shape.stack
    own = [
        sizes if length > 1 else (1,) for sizes, length in zip(chunks[len(chunks) - len(stack) :], stack, strict=True)
    ]
    return array.rechunk((*own, *((length,) for length in array.shape[len(stack) :])))


def _without_stack(given: Input) -> Input:
    """Return an input with none of the states that come in chunks, and with the shape of one."""
    if not (given.shape.stack or is_dask(given.data)):
        return given
    return given._replace(data=np.empty((0, *given.data.shape[len(given.shape.stack) :]), given.data.dtype))


def _common_chunks(job: Job, arrays: list[DaskArray | None]) -> _Chunks:
    """Return chunks of the result's stack that lie within those of each array, and of which none is empty."""
    stack = broadcast_stack(job.inputs)
    ends = [{0, length} for length in stack]
    for given, array in zip(job.inputs, arrays, strict=True):
        axes = len(given.shape.stack)
        for axis, sizes in enumerate(array.chunks[:axes] if array is not None else (), len(stack) - axes):
            if sum(sizes) > 1:
                ends[axis].update(accumulate(sizes))
    return tuple(tuple(end - start for start, end in pairwise(sorted(of_axis))) for of_axis in ends)


def _measure_chunk(parcel: _Parcel, *chunks: object) -> Array:
    """Return an array of one object: what was measured, or the refusal of a state."""
    inputs = [s if chunk is None else _with_chunk(s, chunk) for s, chunk in zip(parcel.job.inputs, chunks, strict=True)]
    stack = broadcast_stack(inputs)
    results = Results(stack)
    results.advance = parcel.advance
    outcome = np.empty((1,) * len(stack), object)
    try:
        measure_here(
            parcel.job._replace(formula=parcel.measure, inputs=inputs), slices_of(inputs, parcel.job.workload), results
        )
    except NoStateError as error:
        outcome[(0,) * len(stack)] = error.with_traceback(None)
        return outcome
    outcome[(0,) * len(stack)] = _Measured(results.values(), [given.shape.stack for given in inputs])
    return outcome


def _with_chunk(given: Input, chunk: object) -> Input:
    data = as_declared(chunk, given.data.dtype)
    if data.shape[len(given.shape.stack) :] != given.data.shape[1:]:
        raise ValueError(f"a chunk of the Dask array has the shape {data.shape}, which is not the declared one")
    return given._replace(data=data, shape=given.shape._replace(stack=data.shape[: len(given.shape.stack)]))
