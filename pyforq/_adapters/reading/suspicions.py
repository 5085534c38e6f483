"""Refuses arguments that could be read, but probably mean something else."""

from collections.abc import Collection
from itertools import islice
from math import isqrt

import numpy as np

from ..._model.checks.arguments import short_repr
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import MAX_SUBSETS
from ..containers.unwrapped import Labels
from .own_dims import as_indices

# A dimension is taken for prime if it has no factor up to this.
_MAX_FACTOR = 2**16


def refuse_unsplit_object(labels: Labels | None, dims: object) -> None:
    """Raise ValueError if an object has one subsystem that could be split, as one made from a bare array has."""
    if labels is None or dims is not None or len(labels.dims) != 1 or labels.space:
        return
    if _is_composite(size := labels.dims[0]):
        advice = "give dims, as in dims=2 for qubits" if labels.is_flat else "give the object its own dims"
        raise ValueError(
            f"the object has one subsystem, of dimension {size}, as one that is made from a bare array has, so nothing "
            f"can be cut off: {advice}. If one subsystem is meant, say dims=[{size}]"
        )


def refuse_size_as_dims(dims: object, selection: Selection) -> None:
    """Raise ValueError if one integer for `dims` is the whole dimension, and that could be split."""
    if len(selection.dims) == 1 and _is_integer(dims) and _is_composite(size := selection.size):
        raise ValueError(
            f"dims={size} is the dimension of each subsystem, so the state has only one, and nothing can be cut off: "
            f"give that of a subsystem, as in dims=2 for qubits, or a list. If one subsystem is meant, say "
            f"dims=[{size}]"
        )


def refuse_mask(name: str, indices: object) -> None:
    """Raise ValueError if indices of two subsystems look like a mask. A loop over growing blocks ends in [0, 1]."""
    listed = list(indices) if isinstance(indices, list | tuple | np.ndarray) and np.ndim(indices) == 1 else []
    if listed == [1, 0] or (listed == [0, 1] and name == "a"):
        raise ValueError(
            f"{name}={[*map(int, listed)]} names both subsystems, so nothing is cut off. It takes indices, not a mask: "
            f"for the subsystem that has the 1, write {name}={listed.index(1)}; if both are meant, {name}=range(2)"
        )


def refuse_flat_subsets(subsets: object) -> None:
    """Raise ValueError for a list of integers, which could be single subsystems, one part, or the positions of cuts."""
    if not isinstance(subsets, Collection) or isinstance(subsets, bytes) or getattr(subsets, "ndim", 1) != 1:
        return
    if any(True for _ in subsets) and all(map(_is_integer, islice(subsets, MAX_SUBSETS))):
        raise ValueError(
            f"subsets={short_repr(subsets)} is a flat list of integers, but each subset is a list of subsystems. For "
            f"cuts of a chain write [range(j) for j in subsets], or leave subsets out for all of them; for single "
            f"subsystems write [[j] for j in subsets]; and for one part [subsets]"
        )


def refuse_part_as_dims(labels: Labels | None, dims: object, a: object = None) -> None:
    """Raise ValueError for a call like `purity(qubits, 2)` or `negativity(qubits, 2, 3)`, on an object.

    It needs no `dims`, and other libraries take subsystems in that place.
    """
    if dims is None or labels is None or labels.is_flat or labels.error or hasattr(dims, "__next__"):
        return
    if (first := as_indices(dims, len(labels.dims))) is None or (labels.choi_dims and _is_integer(dims)):
        return
    if any(first == sorted(split) for split in labels.choi_dims):
        return
    text = short_repr(dims)
    if a is None:
        advice = f"for a part write keep={text}"
    elif (second := as_indices(a, len(labels.dims))) is not None and set(first).isdisjoint(second):
        advice = f"for two parts write a={text}, b={short_repr(a)}, and for one against the rest a={short_repr(a)}"
    else:
        return
    raise ValueError(
        f"{text} stands in the place of dims, but could mean a part. The object needs no dims, so leave dims "
        f"out: {advice}"
    )


def _is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer) or getattr(value, "ndim", None) == 0


def _is_composite(size: int) -> bool:
    return any(size % factor == 0 for factor in range(2, min(isqrt(size), _MAX_FACTOR) + 1))
