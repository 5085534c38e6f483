"""The driver. It applies a formula to a long stack slice by slice, so that its workspace does not grow with the stack.

The slices follow from the shapes alone, and never from the threads, so the bits do not either.

    jobs      says what is to be done
    slicing   chooses the slices
    sharing   keeps the states that several of them need
    all_pairs reduces two stacks before each state of one meets each of the other
    here      measures them in this process, several at once on a pool of threads
    on_dask   does the same for each chunk of a Dask array, wherever Dask runs it
    results   puts the values together, also those of a list's entries
"""

from collections.abc import Hashable, Sequence
from functools import partial
from math import prod

import numpy as np

from ..._model.core.state_data import LazyStack, WeightedKets, is_dask
from ..inputs import Input, broadcast_stack, rescaled_if_extreme
from ..states.state import State
from .all_pairs import reduced_first
from .here import chunk_by_chunk, is_kept_lazy, measure_here
from .jobs import Job, Work, Workload, apply
from .results import Results
from .sharing import SharedStates
from .slicing import slices_of, stays_listed

__all__ = ["Job", "Work", "Workload", "apply", "evaluate", "evaluate_pair", "is_short"]

# A stack whose matrices would have no more entries than this is surely one slice.
_SHORT_ENTRIES = 2**18


def evaluate(job: Job) -> object:
    """Return the formula's result: an array, or a tuple or a dict of arrays, with the stack's axes first."""
    if is_short(job):
        return _at_once(job)
    job = reduced_first(job, evaluate) if len(job.inputs) > 1 and job.part else job
    inputs = job.inputs
    stack = broadcast_stack(inputs)
    is_for_dask = 0 not in stack and (_is_dask_stack(inputs[0]) or _is_dask_stack(inputs[-1]))
    slices = slices_of(inputs, job.workload)
    if len(slices) <= 1 and not is_for_dask:
        return _at_once(job)
    results = Results(stack)
    if not is_for_dask or any(map(is_kept_lazy, inputs)):
        measure_here(job, slices, results)
    elif any(isinstance(given.data, LazyStack | WeightedKets) for given in inputs):
        measure_here(*chunk_by_chunk(job, slices), results)
    else:
        from .on_dask import measure_on_dask

        measure_on_dask(job, results)
    return results.values()


def evaluate_pair(job: Job, shared: SharedStates, keys: Sequence[Hashable]) -> object:
    """Return `evaluate` for two single states from lists. One that other pairs have too comes with a key."""
    return shared.apply(job, keys, partial(_ready, job.workload))


def is_short(job: Job) -> bool:
    """Return whether the formula is surely to get the whole of the job's states at once, whatever it makes of them."""
    first, last = job.inputs[0], job.inputs[-1]
    if not (first.shape.stack or last.shape.stack):
        return True
    if _is_dask_stack(first) or _is_dask_stack(last):
        return False
    count, fewer = prod(broadcast_stack(job.inputs)), min(prod(first.shape.stack), prod(last.shape.stack))
    return count * first.shape.dimension**2 <= _SHORT_ENTRIES and not (job.part and 1 < fewer < count)


def _at_once(job: Job) -> object:
    return apply(job.formula, *[State(_ready(job.workload, given), job.part) for given in job.inputs], *job.arguments)


def _is_dask_stack(given: Input) -> bool:
    return not isinstance(given.data, np.ndarray) and is_dask(given.data) and bool(given.shape.stack)


def _ready(workload: Workload, given: Input) -> Input:
    if isinstance(given.data, LazyStack) and not stays_listed(given, workload):
        given = given._replace(data=given.data.load())
    return rescaled_if_extreme(given)
