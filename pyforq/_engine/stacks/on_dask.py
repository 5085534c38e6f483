"""Measures each chunk of a Dask stack in a task of its own. Only the values come back."""

from concurrent.futures import CancelledError
from itertools import accumulate, pairwise, product
from typing import NamedTuple
from uuid import uuid4

import dask
import dask.array as da
import numpy as np

from ..._model.checks.arrays import as_declared
from ..._model.core.numbers import Array, result_type
from ..._model.core.state_data import DaskArray, is_dask
from .. import routes
from ..spectra.validation import State
from ..spectra.validation.errors import NoStateError
from ..storage import densify
from ..storage.chunked.chunks import with_plain_chunks
from .here import Job, measure_here
from .results import Result, Results
from .slicing import broadcast_stack, slices_of, within

_Chunks = tuple[tuple[int, ...], ...]
# If chunks have to be joined into whole states, each new one has about this many bytes.
_JOINED_BYTES = 2**25


class _Measured(NamedTuple):
    values: object
    stacks: list[tuple[int, ...]]  # of the states that it really had, since Dask takes declared shapes on trust


def measure_on_dask(job: Job, results: Results[Result]) -> None:
    """Store the result of every chunk, or refuse the first state that the same stack in memory would be refused for."""
    routes.DASK_TASKS.note()
    arrays = [_with_whole_states(state) if is_dask(state.data) else None for state in job.states]
    chunks = _common_chunks(job, arrays)
    axes, states = len(chunks), []
    arguments: list[object] = []
    for number, (state, array) in enumerate(zip(job.states, arrays, strict=True)):
        stack = state.shape.stack
        if array is None and not stack:
            arguments += [None, None]
            states.append(state)
            continue
        own = [sizes if length > 1 else (1,) for sizes, length in zip(chunks[axes - len(stack) :], stack, strict=True)]
        inner = [(length,) for length in state.data.shape[len(stack) :]]
        labels = (*range(axes - len(stack), axes), *(axes + 2 * number + axis for axis in range(len(inner))))
        if array is None:
            array = da.from_array(densify(state.data), (*own, *inner), name=False)
        arguments += [array.rechunk((*own, *inner)), labels]
        states.append(state._replace(data=np.empty((0, *state.data.shape[len(stack) :]), state.data.dtype)))

    name = f"pyforq-measure-{uuid4().hex}"
    parcel = _Parcel(job._replace(states=states))
    sent_once = dask.delayed(parcel, name=f"job-of-{name}", traverse=False)
    lazy = da.blockwise(
        _measure_chunk,
        tuple(range(axes)),
        *(sent_once, None, *arguments),
        name=name,
        adjust_chunks=dict.fromkeys(range(axes), 1),
        meta=np.empty((0,) * axes, object),
    )
    try:
        by_chunk = lazy.compute()
    finally:
        parcel.is_abandoned = True
    refused = []
    indices = product(*([slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))] for sizes in chunks))
    for index, measured in zip(indices, by_chunk.flat, strict=True):
        if isinstance(measured, NoStateError):
            origin = within(job.states[measured.number], index)
            measured.at = tuple(part.start + at for part, at in zip(origin, measured.at, strict=True))
            refused.append(measured)
            continue
        for state, stack in zip(job.states, measured.stacks, strict=True):
            if stack != (declared := tuple(part.stop - part.start for part in within(state, index))):
                raise ValueError(f"a chunk of the Dask array holds {stack} states, but is declared to hold {declared}")
        results.store(index, measured.values)
    if refused:
        raise min(refused, key=lambda error: (error.defect is None, error.at))


class _Parcel:
    """This hides a job from Dask, which would take a tuple that starts with a function for a task."""

    def __init__(self, job: Job) -> None:
        self.job, self.is_abandoned = job, False

    def measure(self, *arguments: object) -> object:
        """Measure one slice, unless Ctrl-C has ended the call. Dask's threads would otherwise finish their chunks."""
        if self.is_abandoned:
            raise CancelledError
        return self.job.function(*arguments)


def _with_whole_states(state: State) -> DaskArray:
    """Return a Dask array with no state split between chunks."""
    array, axes = state.data, len(state.shape.stack)
    assert is_dask(array)
    if max(array.numblocks[axes:]) == 1:
        return array
    array = with_plain_chunks(array, result_type(array.dtype))
    return array.rechunk(("auto",) * axes + (-1,) * (array.ndim - axes), block_size_limit=_JOINED_BYTES)


def _common_chunks(job: Job, arrays: list[DaskArray | None]) -> _Chunks:
    """Return chunks of the result's stack that lie within those of each array, and of which none is empty."""
    stack = broadcast_stack(job.states)
    ends = [{0, length} for length in stack]
    for state, array in zip(job.states, arrays, strict=True):
        axes = len(state.shape.stack)
        for axis, sizes in enumerate(array.chunks[:axes] if array is not None else (), len(stack) - axes):
            if sum(sizes) > 1:
                ends[axis].update(accumulate(sizes))
    return tuple(tuple(end - start for start, end in pairwise(sorted(of_axis))) for of_axis in ends)


def _measure_chunk(parcel: _Parcel, *chunks: object) -> Array:
    """Return an array of one object: what was measured, or the refusal of a state."""
    states = [s if chunk is None else _with_chunk(s, chunk) for s, chunk in zip(parcel.job.states, chunks, strict=True)]
    stack = broadcast_stack(states)
    results: Results[object] = Results(stack)
    outcome = np.empty((1,) * len(stack), object)
    try:
        measure_here(
            parcel.job._replace(function=parcel.measure, states=states), slices_of(states, parcel.job.needs), results
        )
    except NoStateError as error:
        outcome[(0,) * len(stack)] = error.with_traceback(None)
        return outcome
    outcome[(0,) * len(stack)] = _Measured(results.values(), [state.shape.stack for state in states])
    return outcome


def _with_chunk(state: State, chunk: object) -> State:
    while isinstance(chunk, list):  # Dask gives a list for each axis that the result lacks
        (chunk,) = chunk
    data = as_declared(chunk, state.data.dtype)
    if data.shape[len(state.shape.stack) :] != state.data.shape[1:]:
        raise ValueError(f"a chunk of the Dask array has the shape {data.shape}, which is not the declared one")
    return state._replace(data=data, shape=state.shape._replace(stack=data.shape[: len(state.shape.stack)]))
