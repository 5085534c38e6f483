"""Takes a partial trace or transpose from a container, through the engine, and back into the same kind of container."""

from math import prod

import numpy as np

from .._engine.inputs import Input
from .._engine.measures.nearest import nearest_state
from .._engine.storage import compute
from .._model.checks.options import DEFAULT_TOLERANCE, ValidationOptions
from .._model.core.codes import Operation
from .._model.core.numbers import Array, machine_epsilon
from .._model.core.progress import watched
from .._model.core.state_data import LazyStack, WeightedKets
from .._model.shapes.state_shapes import StateShape
from .._model.subsystems.selections import Arguments, Selection
from .advice import refuse_misread_estimate
from .containers.unwrapped import Nested, Unwrapped
from .reading.mixtures import refuse_mixture
from .reading.selection import read, read_whole
from .reading.suspicions import refuse_size_as_dims, refuse_unsplit_object


@watched
def dispatch(
    state: Nested, operation: Operation, out: Array | None, arguments: Arguments, name: str = "keep"
) -> object:
    """Return the result of any call that the extension's fast path declines: read, compute, wrap."""
    if out is not None and (
        isinstance(state, list) or state.labels or not isinstance(state.data, np.ndarray | LazyStack | WeightedKets)
    ):
        raise TypeError("out works with NumPy arrays only, and the state is not one; leave it out")
    if isinstance(state, list):
        arguments = arguments.reusable()
        return [dispatch(item, operation, None, arguments, name) for item in state]
    refuse_unsplit_object(state.labels, arguments.dims)
    data, shape, selection = read(state, operation, arguments, name)
    if shape.transposes:
        refuse_size_as_dims(arguments.dims, selection)
    try:
        return state.wrap(compute(data, shape, selection, out), shape.result_dims(selection))
    except MemoryError as error:
        raise with_cheaper_route(error, shape, selection) from None


def with_cheaper_route(error: MemoryError, shape: StateShape, selection: Selection) -> MemoryError:
    """Return the error with advice, if the reduced state is larger than the state, which the measures work from."""
    entries = shape.dimension if shape.has_kets else shape.dimension**2
    if shape.transposes or selection.kept_size**2 <= entries:
        return error
    return MemoryError(
        f"{error}; the measures do not form the reduced state, so give them the state itself, as in "
        f"entropy(state, dims=dims, keep=keep) or entanglement_spectrum(state, dims, keep=keep)"
    )


@watched
def mended(state: Unwrapped) -> object:
    """Return the density matrix that is nearest to a whole state of any trace, in the state's kind of container."""
    refuse_mixture(state.data, None)
    if isinstance(state.data, LazyStack):
        state = state._replace(data=state.data.load())
    data, shape = read_whole(state)
    given = Input(data, shape, ValidationOptions(DEFAULT_TOLERANCE, False), machine_epsilon(data.dtype))
    if not shape.stack or isinstance(data, np.ndarray):
        refuse_misread_estimate(state, given)
    matrix = nearest_state(given)
    if state.wrap_whole is not None:
        return state.wrap_whole(matrix)
    labels, dimension = state.labels, matrix.shape[-1]
    dims = () if labels is None else labels.dims[:: -1 if labels.endian == "little" else 1]
    return state.wrap(matrix, dims if prod(dims) == dimension else (dimension,))
