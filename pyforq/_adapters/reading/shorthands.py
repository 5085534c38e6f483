"""Reads the calls that leave an argument out, or put it in another's place, where that has one possible meaning."""

from collections.abc import Sized
from typing import cast

import numpy as np

from ..._model.bases.quspin.reading import is_quspin_basis
from ..._model.bases.spaces import Space
from ..._model.checks.arguments import check_indices, first_entry, has_own_dims, missing_argument, short_repr
from ..._model.checks.unsupported import advice_for_dims
from ..._model.shapes.state_shapes import GENERAL
from ..._model.subsystems.selections import DIMS_NEEDED, Arguments
from ..containers import unwrap_lazily
from ..containers.unwrapped import leaves
from .own_dims import as_indices
from .selection import read


def dims_and_base(state: object, second: object, base: object, arguments: Arguments) -> tuple[Arguments, object]:
    """Return the arguments and the base of `entropy`, given its `second` positional argument."""
    is_number = isinstance(second, int | float | np.number) or getattr(second, "ndim", None) == 0
    is_space = isinstance(second, Space) or is_quspin_basis(second) or advice_for_dims(second) is not None
    could_be_dims = is_space or (not is_number and not isinstance(second, str) and hasattr(second, "__iter__"))
    is_integer = isinstance(second, int | np.integer) and not isinstance(second, bool)
    labels = leaves(unwrap_lazily(first_entry(state)))[0].labels if has_own_dims(state) else None
    if arguments.dims is None and (arguments.keep is not None or arguments.trace_out is not None):
        if is_integer and labels and not (labels.is_flat or labels.error or labels.choi_dims):
            if set(labels.dims) == {second}:
                return arguments, base
            raise ValueError(
                f"beside keep or trace_out the second argument is dims, and {second} contradicts the object's own "
                f"dimensions {labels.dims}; leave it out, or for the base of the logarithm write base={second}"
            )
        if is_integer or could_be_dims:
            return arguments._replace(dims=second), base
    elif arguments.dims is None and could_be_dims:
        if labels and (indices := as_indices(second, len(labels.dims))) is not None:
            raise _named_in_place("base must be a real number", "keep", f"keep={short_repr(indices)}")
        if not is_space and isinstance(second, list | tuple | range) and 0 in second:  # which is no dimension
            raise _named_in_place("base must be a real number", "dims and keep", f"dims=..., keep={short_repr(second)}")
        text = "..." if is_space else short_repr(second.tolist() if isinstance(second, np.ndarray) else second)
        raise _named_in_place("base must be a real number, and a part needs keep or trace_out", "dims", f"dims={text}")
    if base is not None:
        raise TypeError(f"entropy() got base twice: by name, and as its second argument, {short_repr(second)}")
    if is_integer and second in (0, 1) and labels:
        raise ValueError(f"base must be positive, finite and not 1; got {second}. For a part, write keep={second}")
    return arguments, second


def _named_in_place(problem: str, name: str, keywords: str) -> TypeError:
    return TypeError(
        f"{problem}. The second argument of entropy can also be base, so give {name} by name instead, as in "
        f"entropy(rho, {keywords})"
    )


def the_two_parts(function: str, state: object, dims: object, endian: object, a: object, b: object) -> tuple[int, int]:
    """Return the parts of a state that has just two subsystems, where the caller has named one of them, or neither."""
    if (
        a is None
        and b is None
        and type(dims) in (list, tuple)
        and len(cast("Sized", dims)) == 2
        and type(state) is np.ndarray
    ):
        return 0, 1
    missing = missing_argument(
        function, state, dims, **({"a": a, "b": b} if function == "mutual_information" else {"a": a})
    )
    if dims is None and not has_own_dims(state):
        raise TypeError(f"{missing}, unless there are just two subsystems, and {DIMS_NEEDED}")
    try:
        everything = Arguments(dims, None, (), None, endian)
        counts = {len(read(leaf, GENERAL, everything).selection.dims) for leaf in leaves(unwrap_lazily(state))}
    except (TypeError, ValueError):
        if has_own_dims(state) and dims is not None:  # another library's call has a part in the place of dims
            raise missing from None
        raise
    named = (0,) if a is None and b is None else check_indices("a" if b is None else "b", a if b is None else b)
    if counts != {2} or len(named) != 1:
        raise missing
    other = 1 - named[0] % 2
    return (named[0], other) if b is None else (other, named[0])
