"""Reduces two stacks once and for all, if a small part of each of their states is compared with several others."""

from collections.abc import Callable
from math import prod

import numpy as np

from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..._model.subsystems.selections import Selection
from ..inputs import Input, broadcast_stack, is_made_of_kets
from ..linalg.spectrum import inspection_of_trace
from ..states.matrix import Matrix
from ..states.pairs.common_basis import has_lost_digits
from ..states.state import State
from .jobs import Job, Workload
from .sharing import MAX_KEPT_ENTRIES

# Pairs of kets in a `Space` are better decomposed block by block if the part has this many rows, and the matrices of
# all pairs have this many entries for each amplitude that is read.
_MIN_BLOCKED_DIMENSION, _PAIR_WORK_RATIO = 16, 3


def reduced_first(job: Job, evaluate: Callable[[Job], object]) -> Job:
    """Return the same comparison of the reduced matrices, or the job itself if that would gain or resolve less."""
    first, second = job.inputs
    if job.part is None or not _is_worth_reducing(first, second, job.part, job.workload):
        return job
    inputs: list[Input] = []
    for given in job.inputs:
        if inputs and _are_the_same_states(first, second):
            matrices = inputs[0].data.reshape((*given.shape.stack, *inputs[0].data.shape[-2:]))
        else:
            matrices = np.asarray(evaluate(Job(_reduced, [given], job.part, (), Workload(job.part, True, "light"))))
            if given.shape.has_kets and job.workload.keeps_factors and has_lost_digits(given, Matrix(matrices)):
                return job
        inputs.append(given._replace(data=matrices, shape=StateShape(GENERAL, given.shape.stack, matrices.shape[-1])))
    return Job(job.formula, inputs, None, job.arguments, Workload())


def _is_worth_reducing(first: Input, second: Input, part: Selection, workload: Workload) -> bool:
    """Return whether the states recur, and their reduced matrices are small enough to be held all at once.

    With `normalize` given, the formula also samples a stack that is not in memory, and so needs the states themselves.
    """
    inputs, pairs, entries = (first, second), prod(broadcast_stack([first, second])), part.kept_size**2
    counts, are_kets = [prod(given.shape.stack) for given in inputs], [is_made_of_kets(given) for given in inputs]
    if not 1 < min(counts) < pairs or sum(counts) * entries > MAX_KEPT_ENTRIES:
        return False
    if any(are_kets) and (entries > first.shape.dimension or (part.sector and not all(are_kets))):
        return False
    amplitudes = sum(counts) * first.shape.dimension
    has_useful_blocks = all(are_kets) and part.sector is not None and part.kept_size >= _MIN_BLOCKED_DIMENSION
    is_mostly_pairs = amplitudes <= min(pairs * entries // _PAIR_WORK_RATIO, MAX_KEPT_ENTRIES)
    if workload.decomposes_pairs and has_useful_blocks and is_mostly_pairs:
        return False
    return first.options.normalize is None or all(isinstance(given.data, np.ndarray) for given in inputs)


def _reduced(rho: State) -> Array:
    """Return the reduced matrices. A ket's trace is checked here, while it is at hand to show what is wrong."""
    matrix = rho.as_matrix().in_memory()
    if rho.given.shape.has_kets:
        rho.validated(inspection_of_trace(matrix.trace()))
    return matrix.matrices()[0]


def _are_the_same_states(first: Input, second: Input) -> bool:
    """Return whether both are views of one array that differ only in axes of length 1, as `psi[:, None]` and `psi`."""
    one, two = first.data, second.data
    if (
        not (isinstance(one, np.ndarray) and isinstance(two, np.ndarray))
        or first.shape.has_kets != second.shape.has_kets
    ):
        return False
    return one.squeeze().__array_interface__ == two.squeeze().__array_interface__
