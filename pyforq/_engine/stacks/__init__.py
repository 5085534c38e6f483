"""Takes any measure or comparison of a long stack slice by slice, so that its workspace does not grow with the stack.

The slices follow from the shapes alone, and never from the threads, so the bits do not either.

    slicing   chooses the slices
    here      measures them in this process, several at once on a pool of threads
    on_dask   does the same for each chunk of a Dask array, wherever Dask runs it
    results   puts the values together
"""

from collections.abc import Callable, Sequence

from ..._model.core.state_data import LazyStack, is_dask
from ..inputs import Input, rescaled_if_extreme
from .here import Job, is_kept_lazy, measure_here
from .results import Result, Results
from .slicing import Work, Workload, broadcast_stack, is_short, slices_of

__all__ = ["Work", "Workload", "measure_in_slices"]


def measure_in_slices(
    function: Callable[..., Result], inputs: Sequence[Input], parts: object, workload: Workload
) -> Result:
    """Return `function(*states, parts)`, whose arrays start with the axes to which the stacks broadcast.

    The result can be an array, or a named tuple or a dict of arrays.
    """
    stack = broadcast_stack(inputs)
    is_for_dask = bool(stack) and 0 not in stack and any(is_dask(s.data) and s.shape.stack for s in inputs)
    if not is_for_dask and is_short(inputs, stack):
        return function(*map(_ready, inputs), parts)
    job, slices = Job(function, inputs, parts, workload), slices_of(inputs, workload)
    if not is_for_dask and len(slices) == 1:
        return function(*map(_ready, inputs), parts)
    results: Results[Result] = Results(stack)
    if is_for_dask and not any(is_kept_lazy(given) or isinstance(given.data, LazyStack) for given in inputs):
        from .on_dask import measure_on_dask

        measure_on_dask(job, results)
    else:
        measure_here(job, slices, results)
    return results.values()


def _ready(given: Input) -> Input:
    return rescaled_if_extreme(given._replace(data=given.data.load()) if isinstance(given.data, LazyStack) else given)
