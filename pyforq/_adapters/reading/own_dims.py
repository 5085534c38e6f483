"""Joins a caller's dimensions and selection with those that an object carries."""

from math import prod

from ..._model.bases.quspin.reading import is_quspin_basis
from ..._model.checks.arguments import Endian, check_indices, short_repr
from ..._model.subsystems.selections import SECTOR_HINT, Arguments, ParsedSelection, dims_for, parse_selection
from ..containers.unwrapped import Labels


def repeats_own_dims(dims: tuple[int, ...], labels: Labels) -> bool:
    """Return whether these dimensions, from the left, are just those of a single object."""
    return not labels.in_list and dims == (labels.dims if labels.endian == "big" else labels.dims[::-1])


def parse_for_object(labels: Labels | None, arguments: Arguments, name: str) -> ParsedSelection:
    """Return `parse_selection`'s result, with the object's own dimensions if it has labels.

    Other libraries take the subsystems as the second argument, so that mistake gets its own message.
    """
    dims, ssys, keep, trace_out, endian = arguments
    lacks_selection = ssys is None and keep is None and trace_out is None and name == "keep"
    if labels and lacks_selection and (named := as_indices(dims, len(labels.dims))) is not None:
        keyword, source = ("keep", "ptrace") if labels.endian == "big" else ("trace_out", "Qiskit's partial_trace")
        raise ValueError(
            f"give exactly one of ssys, keep and trace_out; the second argument is dims, so to do as {source} "
            f"does, write {keyword}={short_repr(named)}"
        )
    if labels and labels.endian == "little" and is_quspin_basis(dims):
        raise ValueError(
            "QuSpin numbers its sites from the left and Qiskit from the right, so the part is ambiguous: for QuSpin's "
            "sites, pass the object's .data"
        )
    parsed = parse_selection(dims, ssys, keep, trace_out, endian, name)
    return parsed if labels is None else _with_own_dims(labels, parsed)


def as_indices(value: object, count: int) -> list[int] | None:
    """Return the value as distinct indices of `count` subsystems, if it can be read so."""
    try:
        indices = check_indices("dims", value)
    except (TypeError, ValueError):
        return None
    is_selection = len(set(indices)) == len(indices) and all(0 <= index < count for index in indices)
    return sorted(indices) if is_selection else None


def refuse_other_endian(labels: Labels | None, endian: Endian | None) -> None:
    """Raise ValueError if the caller counts from the left in an object that counts from the right."""
    if labels and labels.endian == "little" and endian == "big":
        raise ValueError(
            "endian='big' contradicts the Qiskit object, whose subsystem 0 is rightmost; leave it out, and write "
            "-1 - j for what is subsystem j from the left"
        )


def _with_own_dims(labels: Labels, parsed: ParsedSelection) -> ParsedSelection:
    """Return the selection with the object's dimensions and order. Raise if the caller's contradict them."""
    refuse_other_endian(labels, parsed.endian)
    dims, given = labels.dims, parsed.dims
    if (split := _choi_split(labels, given)) is not None:
        dims = split
    elif labels.error:
        raise ValueError(labels.error)
    if labels.space is not None and parsed.space not in (None, labels.space):
        raise ValueError(
            f"{parsed.space} contradicts the object's own {labels.space}; to use that, leave dims out, and to use "
            f"yours, pass the object's numbers as an array"
        )
    # An object whose dimensions say nothing of the subsystems is only a container, and has no order of its own.
    is_container = labels.is_flat
    if parsed.basis_size is not None and isinstance(given, tuple):
        dims, is_container = given, labels.space is None
    elif given is not None:
        if labels.is_flat and given != 1:
            dims = _refined(dims[0], given) or dims
        if dims != ((given,) * len(dims) if isinstance(given, int) else given):
            raise ValueError(f"dims={given} contradicts the object's own dimensions {dims}{_way_out(labels, parsed)}")
        if labels.in_list and labels.endian == "little" and parsed.endian is None:
            raise TypeError(
                "with dims, a list of Qiskit objects could be meant as a plain stack, which is numbered from the other "
                "end; leave dims out, say endian='little', or pass them one at a time"
            )
    endian = labels.endian
    if parsed.endian == "little" and endian == "big":
        if not is_container:
            raise ValueError(
                "endian='little' contradicts the object, whose subsystem 0 is leftmost; leave it out, and write "
                "-1 - j for what is subsystem j from the right"
            )
        endian = "little"
    return ParsedSelection(dims, parsed.space or labels.space, parsed.kind, parsed.values, parsed.ordered, endian)


def _way_out(labels: Labels, parsed: ParsedSelection) -> str:
    """Return advice for dimensions that contradict an object's, to end the message.

    Merely leaving them out would make the same indices name other subsystems, and would drop a Space's fermions.
    """
    size = prod(labels.dims)
    fits = parsed.dims is not None and parsed.dims != 1 and _refined(size, parsed.dims) is not None
    if labels.is_flat:
        return f"; they must multiply to {size}{SECTOR_HINT}"
    own = "give the Space those" if parsed.space else "leave dims out and select among those"
    if not fits or labels.space:
        return f"; {own}"
    little = ", with endian='little' for Qiskit's numbering" if labels.endian == "little" else ""
    return f"; {own}, or to split it as dims says, pass its ket or matrix as an array{little}"


def _choi_split(labels: Labels, given: int | tuple[int, ...] | None) -> tuple[int, ...] | None:
    """Return the caller's dimensions as a list, if they are one of the ways to split a Choi matrix."""
    for split in labels.choi_dims:
        if split == ((given,) * len(split) if isinstance(given, int) else given):
            return split
    return None


def _refined(size: int, given: int | tuple[int, ...]) -> tuple[int, ...] | None:
    """Return the caller's dimensions as a list, if they split a single subsystem of this size."""
    try:
        return dims_for(given, size)
    except ValueError:
        return None
