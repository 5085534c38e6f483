"""Check dimensions and selections of subsystems, and put them in one big-endian form."""

from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from ..bases.quspin.reading import is_quspin_basis
from ..bases.sectors import Parities, Sector
from ..bases.spaces import Space
from ..checks.arguments import Endian, as_list, check_dims, check_indices, check_integer, is_set, short_repr


class _SelectionFields(NamedTuple):
    """These are the fields of a Selection, in the order that fortran/bindings/selections.c gives them."""

    dims: tuple[int, ...]
    keep: tuple[int, ...]
    sector: Sector | None
    endian: Endian
    kept_dims: tuple[int, ...]
    size: int
    kept_size: int


class Selection(_SelectionFields):
    """A selection lists all dimensions, and the kept subsystems in the result's order, both from the left.

    A state is in the full product basis, with no signs, unless there is a `sector`. That numbers its subsystems as the
    caller does, which is from the right if `endian` is "little".
    """

    __slots__ = ()

    def __new__(
        cls, dims: tuple[int, ...], keep: tuple[int, ...], sector: Sector | None = None, endian: Endian = "big"
    ) -> "Selection":
        kept_dims = tuple([dims[subsystem] for subsystem in keep])
        # This skips the named tuple's own constructor, a Python call that every small trace would pay for.
        return tuple.__new__(cls, (dims, keep, sector, endian, kept_dims, prod(dims), prod(kept_dims)))

    def __getnewargs__(self) -> tuple[object, ...]:
        return self.dims, self.keep, self.sector, self.endian

    @property
    def has_fermions(self) -> bool:
        """Return whether any subsystem, kept or not, has a level of odd parity."""
        return self.sector is not None and bool(self.sector.parities)

    def kept_parities(self, parities: Parities) -> Parities:
        """Return the kept subsystems' parities, given those of all. Both are in the caller's numbering."""
        step = -1 if self.endian == "little" else 1
        return tuple(parities[::step][s] for s in self.keep[::step]) if isinstance(parities, tuple) else parities

    def keeping(self, keep: tuple[int, ...]) -> "Selection":
        """Return the selection of the subsystems `keep` from the same system."""
        return Selection(self.dims, keep, self.sector, self.endian)

    def complement(self) -> "Selection":
        """Return the selection of the subsystems that this one traces out, in ascending order."""
        return self.keeping(_complement(self.keep, len(self.dims)))

    def union(self, other: "Selection") -> "Selection":
        """Return the union of two disjoint selections, in ascending order."""
        return self.keeping(tuple(sorted(self.keep + other.keep)))

    def within(self, larger: "Selection") -> "Selection":
        """Return the same subsystems as a selection from the result of `larger`, which must keep them all.

        It has no sector, and so no fermionic signs.
        """
        return Selection(larger.kept_dims, tuple(larger.keep.index(subsystem) for subsystem in self.keep))


_USUAL_TYPES = {type(None), int, str, list, tuple, range}


class Arguments(NamedTuple):
    """These are a caller's dimensions and selection, not yet checked."""

    dims: object = None
    ssys: object = None
    keep: object = None
    trace_out: object = None
    endian: object = None

    def keeping(self, keep: object) -> "Arguments":
        """Return the same dimensions with another selection."""
        return Arguments(self.dims, None, keep, None, self.endian)

    def reusable(self) -> "Arguments":
        """Return these arguments in a form that can be read for several states."""
        return Arguments(*map(reusable, self)) if set(map(type, self)) - _USUAL_TYPES else self


def reusable(argument: object) -> object:
    """Return an iterator's entries as a list, since it can be read only once. Anything else is returned as it is."""
    return as_list("an argument", argument) if hasattr(argument, "__next__") else argument


class ParsedSelection(NamedTuple):
    """These are a caller's dimensions and selection, each checked on its own, before the state's size is known."""

    dims: int | tuple[int, ...] | None
    space: Space | None  # only one that has a basis or fermions
    kind: str  # "ssys", "trace_out", or the name of an argument that lists the chosen subsystems
    values: tuple[int, ...]  # the mask, or the indices
    ordered: bool  # false for a set
    endian: Endian | None  # None is the state's own, or else "big"

    @property
    def basis_size(self) -> int | None:
        """Return the length of a ket if a restricted basis sets it, or else None."""
        return None if self.space is None else self.space._sector.size

    def select(self, size: int) -> Selection:
        """Return the Selection for a state of dimension `size`, or raise if the arguments do not fit it."""
        dims = self.dims
        if self.basis_size is None or not isinstance(dims, tuple):
            dims = dims_for(dims, size, len(self.values) if self.kind == "ssys" else None)
        elif self.basis_size != size:
            raise ValueError(f"the state has dimension {size}, but the Space's basis has {self.basis_size} states")
        sector = None if self.space is None else self.space._sector
        return Selection(
            dims[::-1] if self.endian == "little" else dims, self.positions(len(dims)), sector, self.endian or "big"
        )

    def positions(self, count: int) -> tuple[int, ...]:
        """Return the kept subsystems out of `count`, numbered and ordered from the left, as in `Selection.keep`."""
        keep = self.kept(count)
        return tuple([count - 1 - subsystem for subsystem in keep[::-1]]) if self.endian == "little" else keep

    def kept(self, count: int) -> tuple[int, ...]:
        """Return the kept subsystems out of `count`, in the caller's numbering and order."""
        if self.kind == "ssys":
            if len(self.values) != count:
                raise ValueError(
                    f"ssys={short_repr(list(self.values))} has {len(self.values)} entries, but there are {count} "
                    f"subsystems. {_MASK_HINT.format(short_repr(list(self.values)))}"
                )
            return tuple(subsystem for subsystem, kept in enumerate(self.values) if kept)
        for index in self.values:
            if not -count <= index < count:
                raise ValueError(
                    f"{self.kind} names subsystem {short_repr(index)}, out of range for {count} subsystems; "
                    f"indices start at 0, and negative ones count from the end"
                )
        indices = tuple([index % count for index in self.values])
        if len(indices) > 1 and len(set(indices)) < len(indices):
            is_mask = len(indices) == count and set(self.values) <= {0, 1}
            advice = (
                "it takes indices, not a mask, and np.flatnonzero(mask) gives them" if is_mask else "name each one once"
            )
            raise ValueError(f"{self.kind}={short_repr(list(self.values))} has a repeated subsystem; {advice}")
        if self.kind == "trace_out":
            return _complement(indices, count)
        return indices if self.ordered else tuple(sorted(indices))


SECTOR_HINT = ". If the state is in a restricted basis, such as a sector, pass a pyforq.Space or a QuSpin basis as dims"
DIMS_NEEDED = "dims is needed, such as dims=[2, 3], or dims=2 for qubits; only QuTiP and Qiskit objects carry their own"
_MASK_HINT = (
    "ssys is a mask with a 0 (trace out) or 1 (keep) for every subsystem; for indices use keep={0} to name those that "
    "stay, or trace_out={0} to name those that go, as cvxpy and toqito do"
)


def parse_selection(
    dims: object, ssys: object, keep: object, trace_out: object, endian: object, name: str = "keep"
) -> ParsedSelection:
    """Return the checked arguments that every partial trace takes. Other functions have another `name` for `keep`."""
    if name == "keep" and (ssys is None) + (keep is None) + (trace_out is None) != 2:
        given = {"ssys": ssys, "keep": keep, "trace_out": trace_out}
        names = [key for key, value in given.items() if value is not None]
        options = "keep and trace_out" if names == ["keep", "trace_out"] else "ssys, keep and trace_out"
        raise ValueError(f"give exactly one of {options}, such as keep=[0]; got {' and '.join(names) or 'none'}")
    order = check_endian(endian)
    checked, space = _check_space(dims)
    if ssys is not None:
        return ParsedSelection(checked, space, "ssys", _check_mask(ssys), True, order)
    if trace_out is None:
        return ParsedSelection(checked, space, name, check_indices(name, keep), not is_set(keep), order)
    return ParsedSelection(checked, space, "trace_out", check_indices("trace_out", trace_out), True, order)


def _check_space(dims: object) -> tuple[int | tuple[int, ...] | None, Space | None]:
    """Return the checked dimensions, and the Space if `dims` has a restricted basis or fermions."""
    if not isinstance(dims, Space):
        if not is_quspin_basis(dims):
            return check_dims(dims), None
        dims = Space(dims)
    sector = dims._sector
    return sector.dims, dims if sector.size is not None or sector.parities else None


def check_endian(endian: object) -> Endian | None:
    """Return `endian` as a plain string or None, or raise ValueError unless it is one of "big", "little" and None."""
    if endian is None:
        return None
    if not isinstance(endian, str) or endian not in ("big", "little"):
        raise ValueError(f"endian must be 'big' or 'little'; got {short_repr(endian)}")
    return "big" if endian == "big" else "little"


def dims_for(dims: int | tuple[int, ...] | None, size: int, count: int | None = None) -> tuple[int, ...]:
    """Return the dimensions of all subsystems of a state of dimension `size`. Only dims=1 needs their `count`."""
    if dims is None:
        raise TypeError(DIMS_NEEDED)
    if isinstance(dims, tuple):
        if prod(dims) != size:
            raise ValueError(
                f"dims={short_repr(list(dims))} multiply to {prod(dims)}, but the state has dimension {size}; "
                f"list every subsystem, kept or not{SECTOR_HINT if size < prod(dims) else ''}"
            )
        return dims
    if dims == 1:
        if count is None:
            raise ValueError("dims=1 does not say how many subsystems there are; give a list, such as [1, 1]")
        return dims_for((1,) * count, size)
    count = 0
    while dims**count < size:
        count += 1
    if dims**count != size:
        raise ValueError(
            f"dims={dims} gives every subsystem dimension {dims}, but the state's dimension {size} is not "
            f"a power of {dims}; give a list of dimensions{SECTOR_HINT}"
        )
    return (dims,) * count


def _check_mask(ssys: object) -> tuple[int, ...]:
    """Return `ssys` as a tuple of 0s and 1s, or raise if it has anything else."""
    entries = as_list("ssys", ssys)
    if entries is None:
        raise TypeError(
            f"ssys must be a list, tuple or array; got {short_repr(ssys)}. {_MASK_HINT.format(short_repr(ssys))}"
        )
    mask = tuple(
        int(entry) if isinstance(entry, bool | np.bool_) else check_integer("each entry of ssys", entry)
        for entry in entries
    )
    if not set(mask) <= {0, 1}:
        listed = short_repr(list(mask))
        raise ValueError(f"ssys={listed} has values other than 0 and 1. {_MASK_HINT.format(listed)}")
    return mask


@lru_cache(maxsize=256)
def _complement(subsystems: tuple[int, ...], count: int) -> tuple[int, ...]:
    """Return the subsystems out of `count` that are not among these, in ascending order."""
    excluded = set(subsystems)
    return tuple([subsystem for subsystem in range(count) if subsystem not in excluded])
