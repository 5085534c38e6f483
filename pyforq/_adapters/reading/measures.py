"""Checks what each kind of measure takes beside its state: a part, a cut, several parts, or a list of subsets."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from ..._model.checks.arguments import short_repr
from ..._model.core.state_data import StateData
from ..._model.shapes.state_shapes import GENERAL, KET, StateShape
from ..._model.shapes.tensors import is_for_ci_space, is_ket_tensor
from ..._model.subsystems.charges import check_charges
from ..._model.subsystems.selections import Arguments, Selection
from ..._model.subsystems.subsets import check_parts, check_subsets, cuts_of_chain, positions_of
from ..advice.shapes import square_ket_error
from ..containers.unwrapped import Unwrapped, spelled_for
from .mixtures import refuse_mixture
from .own_dims import parse_for_object
from .selection import read, read_cut, read_optional_cut
from .suspicions import refuse_flat_subsets, refuse_part_as_dims

# What a measure takes beside its states, and what its formula then gets after them:
Takes: TypeAlias = Literal[
    "any part",  # keep, trace_out, or neither for the whole; the formula gets nothing more
    "ordered part",  # the same, where the order in keep matters, so that keep=[1, 0] is no mistake
    "two qubits",  # the same, for a part of two qubits
    "cut",  # one of ssys, keep and trace_out; with `charges`, the formula gets those
    "cut of kets",  # the same, and matrices are refused
    "parts",  # disjoint parts such as `a` and `b`, each of which the formula gets. `a` alone is followed by the rest
    "subsets",  # a list of `subsets`, or None for every cut of a chain; the formula gets the list
    "disjoint subsets",  # the same, or None for the single subsystems
]


class MeasureReading(NamedTuple):
    """One state or stack, with what is selected in it."""

    data: StateData
    shape: StateShape
    part: Selection | None  # the subsystems of the State that the formula gets; None for the whole
    arguments: tuple[object, ...] = ()  # the formula's, after that State
    widest: Selection | None = None  # the most that the formula looks at together, if that is less than `part`


def read_for_measure(
    state: Unwrapped, arguments: Arguments, takes: Takes, parts: Mapping[str, object]
) -> MeasureReading:
    """Check what a measure takes against one state or stack."""
    if takes == "parts":
        return read_parts(state, arguments, parts)
    if takes in ("subsets", "disjoint subsets"):
        return _with_subsets(state, arguments, parts["subsets"], are_disjoint=takes != "subsets")
    if takes == "cut of kets":
        refuse_mixture(state.data, KET)
        _refuse_square(state, arguments)
        return MeasureReading(*read_cut(state, KET, arguments))
    if takes == "cut":
        data, shape, cut = read_cut(state, GENERAL, arguments)
        return MeasureReading(data, shape, cut, tuple(check_charges(charges, cut) for charges in parts.values()))
    reading = MeasureReading(*read_optional_cut(state, arguments, may_swap=takes != "any part"))
    return _of_two_qubits(state, arguments, reading) if takes == "two qubits" else reading


def read_parts(state: Unwrapped, arguments: Arguments, parts: Mapping[str, object]) -> MeasureReading:
    (first_name, first), *others = parts.items()
    if not others:
        refuse_part_as_dims(state.labels, arguments.dims, first)
    data, shape, selection = read_cut(state, GENERAL, arguments.keeping(first), first_name)
    subsets = [selection.keep]
    for name, part in others:
        keep = read(state, GENERAL, arguments.keeping(part), name).selection.keep
        for earlier, subset in zip(parts, subsets, strict=False):
            if not set(keep).isdisjoint(subset):
                raise ValueError(
                    f"{earlier}={short_repr(parts[earlier])} and {name}={short_repr(part)} overlap; they must name "
                    f"different subsystems"
                )
        subsets.append(keep)
    if not others:
        subsets.append(selection.complement().keep)
    return MeasureReading(data, shape, selection.keeping(tuple(sorted(sum(subsets, ())))), tuple(subsets))


def _with_subsets(state: Unwrapped, arguments: Arguments, subsets: object, *, are_disjoint: bool) -> MeasureReading:
    data, shape, system = read_cut(state, GENERAL, arguments.keeping(()))
    count = len(system.dims)
    if are_disjoint:
        keeps = check_parts(subsets, count, system.endian)
    else:
        refuse_flat_subsets(subsets)
        listed = cuts_of_chain(count) if subsets is None else check_subsets(subsets, count)
        keeps = positions_of(listed, count, system.endian)
    # A sum over pairs of parts looks at twice as many subsystems as the widest part has.
    widest = (
        system.keeping(tuple(range(min(max(map(len, keeps), default=0) * (1 + are_disjoint), count))))
        if shape.stack
        else None
    )
    return MeasureReading(data, shape, system.keeping(tuple(range(count))), (keeps,), widest)


def _of_two_qubits(state: Unwrapped, arguments: Arguments, reading: MeasureReading) -> MeasureReading:
    """Raise ValueError unless two qubits are selected. A whole state in the full basis needs no selection."""
    part, is_whole = reading.part, reading.part is None
    if is_whole and (arguments.dims is not None or (state.labels and not state.labels.error)):
        part = read(state, GENERAL, arguments._replace(trace_out=())).selection
    dims = part.kept_dims[:: -1 if part.endian == "little" else 1] if part else (reading.shape.dimension,)
    if (factors := [dim for dim in dims if dim > 1]) != [2, 2] and not (is_whole and factors == [4]):
        raise ValueError(
            f"expected a state of two qubits, but {'it' if is_whole else 'the part'} has dimensions {list(dims)}; "
            f"name two qubits with {'keep' if part else 'dims and keep'}, or use negativity"
        )
    return reading._replace(part=part) if part and part.sector else reading


def _refuse_square(state: Unwrapped, arguments: Arguments) -> None:
    """Raise ValueError for square matrices in the place of kets, unless they are CI matrices or one ket's tensor."""
    shape = state.data.shape
    if len(shape) < 2 or not shape[-2] == shape[-1] > 1 or is_for_ci_space(shape, arguments.dims):
        return
    if len(shape) > 2 and state.labels is None and is_ket_tensor(shape, parse_for_object(None, arguments, "keep")):
        return
    raise ValueError(spelled_for(state, str(square_ket_error(state))))
