"""The entropies of many parts of one state, in nats, with the work shared between them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import isqrt, prod
from typing import Any

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from ..._model.core.state_data import is_dask, is_sparse
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets, cached_by_subsets
from ..linalg.hermitian import gram_spectrum
from ..linalg.low_rank import MIN_COMPRESSED_DIMENSION
from ..linalg.spectrum import has_small_eigenvalue
from ..spectra.compressed_cuts import gram_matrices_of_cuts, smaller_side
from ..spectra.cut_kets import has_many_zeros
from ..spectra.kets import is_faster_one_by_one, reduced_state
from ..spectra.matrices import spectrum_of_matrices
from ..spectra.validation.checks import State
from ..storage import densify
from ..storage.many import reduced_states
from .entropies import entropy_of_part, entropy_of_spectrum, renyi2_entropy

# Reduced states up to this side are always formed whole, and those of one side share a call for their eigenvalues.
_SMALL = 64
_MAX_WAITING_ENTRIES = 2**18

# The numbers of some parts, and their reduced states (..., parts, n, n). A sparse one comes alone, with no such axis.
Batch = tuple[Any, Any]


def entropies_of_parts(state: State, whole: Selection, keeps: Subsets, orders: Orders) -> Array:
    """(..., parts), and an axis for a list of orders."""
    shape, last = state.shape, (len(orders),) if isinstance(orders, tuple) else ()
    sides, places, widest = _distinct(keeps, whole.dims, shape.has_kets and not whole.has_fermions)
    nats: Any = new_array((*shape.stack, len(keeps), *last), float)
    data = state.data
    is_wide = (
        shape.has_kets and widest.kept_size >= MIN_COMPRESSED_DIMENSION and 16 * widest.kept_size**2 >= shape.dimension
    )
    if is_dask(data) and (is_wide or whole.sector is not None):
        state.data = densify(data)  # which is hardly larger than that reduced state, or than the basis
    tail = (slice(None),) * len(last)
    alone = set(_alone(state, whole, sides, widest, lowest_order(orders)))
    shared = np.array([number for number in range(len(sides)) if number not in alone], int) if alone else None
    wanted = sides if shared is None else tuple(sides[number] for number in shared)
    for item, found in _reduced(state, whole, wanted, widest if shared is None else None):
        for numbers, matrices in _batches(found):
            numbers = numbers if shared is None else shared[numbers]
            if (values := _entropies(state, matrices, orders)) is None:
                alone.update(np.ravel(numbers).tolist())
            else:
                nats[(*item, numbers, *tail)] = values
    for number in alone:
        nats[(..., number, *tail)] = entropy_of_part(state, whole.keeping(sides[number]), orders)
    return np.asarray(nats.take(places, len(shape.stack)))


@cached_by_subsets
def _distinct(keeps: Subsets, dims: tuple[int, ...], swaps: bool) -> tuple[Subsets, Array, Selection]:
    """The sets whose spectra are needed, each subset's place among them, and the widest."""
    sides: dict[tuple[int, ...], int] = {}
    places = [
        sides.setdefault(smaller_side(dims, keep) if swaps else tuple(sorted(keep)), len(sides)) for keep in keeps
    ]
    widest = max(sides, key=lambda side: prod(dims[subsystem] for subsystem in side), default=())
    return tuple(sides), np.array(places, int), Selection(dims, widest)


def _alone(state: State, whole: Selection, sides: Subsets, widest: Selection, order: float) -> Iterable[int]:
    """The parts that have a better route of their own: by blocks, or below order 1 by singular values."""
    data, shape, most = state.data, state.shape, _SMALL
    if whole.sector is not None:
        most = min(most, max(isqrt(shape.dimension) if shape.has_kets else shape.dimension, 16))
    elif (
        widest.kept_size <= most
        or not shape.has_kets
        or is_dask(data)
        or (order >= 1 and not is_sparse(data) and not (data.size and has_many_zeros(data.reshape(shape.array_shape))))
    ):
        return ()
    return (number for number, side in enumerate(sides) if prod(whole.dims[s] for s in side) > most)


def _reduced(
    state: State, whole: Selection, sides: Subsets, widest: Selection | None
) -> Iterator[tuple[tuple[Any, ...], Iterator[tuple[int, Any]]]]:
    """For the whole stack, or for each item of it: its index, and its numbered matrices."""
    data, shape = state.data, state.shape
    is_wide = (
        widest is not None
        and widest.kept_size >= MIN_COMPRESSED_DIMENSION
        and shape.has_kets
        and isinstance(data, np.ndarray)
    )
    if widest is not None and is_wide and (not shape.stack or is_faster_one_by_one(data, shape, widest)):
        kets = data.reshape(shape.array_shape)
        yield from ((index, gram_matrices_of_cuts(kets[index], whole.dims, sides)) for index in np.ndindex(shape.stack))
    else:
        yield (...,), reduced_states(data, shape, whole, sides, reduced_state)


def _batches(found: Iterator[tuple[int, Any]]) -> Iterator[Batch]:
    waiting: dict[int, dict[int, Array]] = defaultdict(dict)
    for number, matrices in found:
        if (side := matrices.shape[-1]) > _SMALL:
            yield number, matrices
            continue
        alike = waiting[side]
        alike[number] = matrices if type(matrices) is np.ndarray else densify(matrices)
        if len(alike) * matrices.size >= _MAX_WAITING_ENTRIES:
            yield _together(waiting.pop(side))
    yield from map(_together, waiting.values())


def _together(alike: dict[int, Array]) -> Batch:
    if len(alike) == 1:
        return alike.popitem()
    matrices = np.array([*alike.values()])
    return list(alike), matrices if matrices.ndim == 3 else np.ascontiguousarray(np.moveaxis(matrices, 0, -3))


def _entropies(state: State, matrices: Any, orders: Orders) -> Any:
    """None for kets whose small eigenvalues matter, since their products have lost them."""
    has_kets = state.shape.has_kets
    small_eigenvalue_threshold = state.small_eigenvalue_threshold(of_ket=has_kets) if lowest_order(orders) < 1 else 0
    if not has_kets:
        return entropy_of_spectrum(state, spectrum_of_matrices(matrices, small_eigenvalue_threshold), orders)
    if orders == 2 and matrices.shape[-1] > _SMALL:
        return renyi2_entropy(state, [matrices[..., None, :, :]])
    spectrum = gram_spectrum(matrices)
    return (
        None
        if small_eigenvalue_threshold and has_small_eigenvalue(spectrum, small_eigenvalue_threshold)
        else entropy_of_spectrum(state, spectrum, orders)
    )
