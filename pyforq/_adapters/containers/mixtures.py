"""Mixtures, whose kets are the columns of an array, or the entries of a list."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._engine.storage import densify
from ..._engine.storage.dense import refuse_huge_broadcast
from ..._model.checks.arrays import as_array
from ..._model.core.numbers import Array
from ..._model.core.state_data import LazyStack, ListedArrays, StateData, WeightedKets, is_dask, is_sparse
from ..._model.shapes.samples import has_unit_vectors, is_density_matrix
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from .lists import is_list
from .unwrapped import Nested, Unwrapped, Wrapper, leaves


def unwrap(kets: object, weights: object, unwrap_entry: Callable[[object], Nested]) -> Unwrapped:
    """Return the kets with their weights, and the labels of any objects. Raise if the two do not make a mixture."""
    if kets is None or hasattr(kets, "runs_states"):
        raise TypeError(
            f"Mixture takes kets, and got {type(kets).__name__}; for QuTiP's trajectories, give the solver the options "
            f"store_states and keep_runs_results, and pass its result's runs_states with their weights"
        )
    found = _listed([*map(unwrap_entry, kets)]) if is_list(kets) else _columns(unwrap_entry(kets))
    rows = found.data
    assert isinstance(rows, np.ndarray | LazyStack)
    if 0 in rows.shape[-2:]:
        raise ValueError(
            f"a Mixture needs at least one ket of at least one amplitude; got {rows.shape[-2]} of {rows.shape[-1]}"
        )
    data = WeightedKets(rows, _checked_weights(weights, rows.shape, is_list(kets)), rows.dtype)
    if found.labels is None:
        return Unwrapped(data, is_from_cudaq=found.is_from_cudaq)
    labels = found.labels._replace(in_list=False, stack_axes=data.ndim - 2)
    return found._replace(data=data, wrap=partial(_wrap_nested, found.wrap), labels=labels)


def refuse_misread(data: WeightedKets) -> None:
    """Raise ValueError for an array whose rows have norm 1, and whose columns have not, or for a density matrix."""
    kets = data.kets
    if isinstance(kets, np.ndarray) and data.rank > 1 and has_unit_vectors(kets, -2) and not has_unit_vectors(kets, -1):
        raise ValueError(
            f"the kets are the columns of the array, but it is its rows that have norm 1; {_for_rows(kets.ndim)}. If "
            f"the columns are meant, pass list(np.moveaxis(kets, -1, 0))"
        )
    if isinstance(kets, np.ndarray) and kets.ndim == 2 and data.rank > 1 and is_density_matrix(kets):
        raise ValueError(
            "the array is a density matrix, which the functions take as it is, without Mixture. If its columns are "
            "meant as kets, pass list(kets.T)"
        )


def _for_rows(axes: int) -> str:
    if axes == 2:
        return "for kets in rows pass list(kets)"
    return (
        "to mix along the first axis, as for (trajectories, times, d), pass list(kets[..., None]), and along the last "
        "but one, kets.mT"
    )


def _columns(given: Nested) -> Unwrapped:
    """Return an array (..., d, r) with its kets in rows."""
    if isinstance(given, list) or given.labels or not isinstance(given.data, np.ndarray):
        kind = "an object" if isinstance(given, list) or given.labels else "an array that is sparse, lazy or in a file"
        advice = (
            "list the kets, as in Mixture([psi, phi])" if "object" in kind else "load it, or map it as a numpy.memmap"
        )
        raise TypeError(f"the kets of a Mixture are a list, or the columns of an array in memory; got {kind}: {advice}")
    if given.data.ndim < 2:
        raise ValueError(
            f"the kets of a Mixture are the columns of an array (d, r); got the shape {given.data.shape}. For one ket, "
            f"pass [psi]"
        )
    rows = np.asarray(given.data).mT
    refuse_huge_broadcast(rows, StateShape(KET, rows.shape[:-1], rows.shape[-1]), Selection(rows.shape[-1:], ()))
    return Unwrapped(rows)


def _listed(entries: list[Nested]) -> Unwrapped:
    """Return kets, or stacks of them, as one stack (..., r, d) that refers to their own arrays."""
    if not entries:
        return Unwrapped(np.empty((0, 1)))
    found, first = [*map(_kets_of, entries)], leaves(entries)[0]
    own = first.labels and first.labels._replace(in_list=False, stack_axes=0)
    for leaf in leaves(entries):
        if (leaf.labels and leaf.labels._replace(in_list=False, stack_axes=0)) != own:
            if leaf.labels and own:
                raise ValueError(f"the kets of a Mixture have the unlike dimensions {own.dims} and {leaf.labels.dims}")
            raise TypeError("the kets of a Mixture are some objects and some arrays; pass one kind")
    if len(shapes := list(dict.fromkeys(shape for shape, _ in found))) > 1:
        raise ValueError(f"the kets of a Mixture must have one shape, but have {shapes[0]} and {shapes[1]}")
    (*stack, dimension), arrays = shapes[0], [ket for _, kets in found for ket in kets]
    if not arrays:
        return Unwrapped(np.empty((*stack, len(entries), dimension)))
    numbers = np.moveaxis(np.arange(len(arrays)).reshape(len(entries), *stack), 0, -1)
    dtype = np.result_type(*{array.dtype for array in arrays})
    data = LazyStack((*numbers.shape, dimension), dtype, ListedArrays(arrays, numbers))
    return Unwrapped(data, first.wrap_one or first.wrap, first.labels, is_from_cudaq=first.is_from_cudaq)


def _kets_of(entry: Nested) -> tuple[tuple[int, ...], list[Array]]:
    """Return the shape (..., d) of one entry of the list, and each of its kets as a vector."""
    if isinstance(entry, list):
        found = [*map(_kets_of, entry)]
        if len({shape for shape, _ in found}) > 1:
            raise ValueError("the kets of a Mixture must have one shape, but an entry of the list has several")
        return (len(found), *found[0][0]), [ket for _, kets in found for ket in kets]
    data, shape = entry.data, entry.data.shape
    is_column = len(shape) > 1 and shape[-1] == 1 and (shape[-2] > 1 or entry.labels is not None)
    is_matrix = len(shape) - entry.labels.stack_axes > 1 if entry.labels else len(shape) > 1 and shape[-2] == shape[-1]
    if not shape or isinstance(data, WeightedKets) or is_dask(data):
        kind = "Mixture" if isinstance(data, WeightedKets) else "Dask array" if shape else "number"
        raise TypeError(f"a list that is given to Mixture lists its kets, but this one holds a {kind}")
    if is_matrix and not is_column and not entry.is_list_of_vectors:
        advice = (
            "average density matrices yourself"
            if entry.labels
            else "if it is a stack of kets, add a last axis of length 1"
        )
        raise ValueError(
            f"a Mixture is made of kets, but an entry of the list is a matrix, of the shape {shape}; {advice}"
        )
    shape = shape[:-1] if is_column else shape
    if isinstance(data, LazyStack) and (listed := data.listed(shape[:-1])):
        return shape, [ket.reshape(-1) for ket in listed.entries()]
    kets = densify(data).reshape(shape[-1:] if is_sparse(data) and shape[0] == 1 else shape)
    return kets.shape, [kets[index] for index in np.ndindex(kets.shape[:-1])]


def _checked_weights(given: object, kets: tuple[int, ...], are_listed: bool) -> Array:
    """Return the weights for kets of the shape (..., r, d)."""
    count = kets[-2]
    if given is None:
        return np.full(count, 1 / count)
    weights = as_array(given, "weights")
    if weights.dtype.kind == "c":
        raise TypeError(
            "the weights of a Mixture are probabilities, but these are complex; for amplitudes pass abs(weights) ** 2, "
            "and for real numbers of a complex type weights.real"
        )
    if weights.shape[-1:] != (count,):
        advice = ""
        if not are_listed and weights.shape[-1:] == kets[-1:]:
            advice = f"; the kets are the columns of the array, so {_for_rows(len(kets))}"
        elif weights.ndim == 2 and len(weights) == count:
            advice = "; for a set of weights in each column, pass weights.T"
        raise ValueError(
            f"weights has the shape {weights.shape}, but needs a last axis of {count}, one for each ket{advice}"
        )
    try:
        np.broadcast_shapes(kets[:-2], weights.shape[:-1])
    except ValueError:
        raise ValueError(
            f"the kets come in a stack of the shape {kets[:-2]} and the weights in one of {weights.shape[:-1]}, which "
            f"do not broadcast"
        ) from None
    if not (is_valid := (weights >= 0) & np.isfinite(weights)).all():
        at = tuple(map(int, np.argwhere(~is_valid)[0]))
        advice = "; for Boltzmann factors, subtract the lowest energy first" if not np.isfinite(weights[at]) else ""
        raise ValueError(f"weights must be finite and not negative, but weights{list(at)} is {weights[at]:.3g}{advice}")
    return weights


def _wrap_nested(wrap: Wrapper, reduced: StateData, dims: tuple[int, ...]) -> object:
    if reduced.ndim == 2:
        return wrap(reduced, dims)
    return [_wrap_nested(wrap, item.copy(), dims) for item in np.asarray(reduced)]
