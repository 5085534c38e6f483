"""The first step of every measure: each function here reads one kind of signature, and returns `Batches`."""

from collections.abc import Callable
from itertools import combinations
from math import prod
from typing import Literal, NamedTuple

import numpy as np

from .._engine.fast_paths.states import small_part
from .._engine.inputs import Input
from .._engine.stacks import Workload
from .._model.checks.arguments import short_repr
from .._model.checks.options import DEFAULT_TOLERANCE, Orders, ValidationOptions
from .._model.core.numbers import machine_epsilon
from .._model.core.state_data import StateData
from .._model.shapes.state_shapes import GENERAL, KET, StateShape
from .._model.shapes.tensors import is_for_ci_space, is_ket_tensor
from .._model.subsystems.charges import Charges, check_charges
from .._model.subsystems.selections import Selection
from .._model.subsystems.subsets import Subsets, check_parts, check_subsets, cuts_of_chain, materialized, positions_of
from .advice import refuse_misread_estimate
from .batches import Batches, Result, work_for
from .containers import as_plain, unwrap_lazily
from .containers.lists import stack_to_decompose
from .containers.unwrapped import Unwrapped, leaves, spelled_for
from .reading.arguments import Arguments, reusable, unwrap_with
from .reading.cuts import read_cut, read_optional_cut
from .reading.misfits import square_ket_error
from .reading.own_dims import parse_for_object
from .reading.selection import read, read_whole
from .reading.suspicions import refuse_flat_subsets, refuse_part_as_dims

# The matrices that a measure forms even if they are larger than the ket: none, reduced states, or also projectors.
Forms = Literal["nothing", "reduced", "any"]


class Parts(NamedTuple):
    """Several sets of one state's subsystems."""

    system: Selection  # the dimensions and the basis; it keeps nothing
    subsets: Subsets  # each as a Selection's `keep`


def as_small_state(state: object, arguments: Arguments, *, of_two_qubits: bool = False) -> object:
    """Return what a whole state's fast path may be tried on: its array, that of a small part, or else None."""
    dims, _, keep, trace_out, endian = arguments
    if keep is None and trace_out is None:
        return as_plain(state)[0] if dims is endian is None else None
    return small_part(*as_plain(state, dims, endian), keep, trace_out, of_two_qubits=of_two_qubits)


def read_kets(psi: object, options: ValidationOptions, arguments: Arguments) -> Batches[Selection]:
    """Read kets and a cut, for a measure of pure states. A square array is refused, as it could be a density matrix."""
    nested, arguments = unwrap_lazily(psi), arguments.reusable()
    batches: Batches[Selection] = Batches(nested, options, arguments.dims)
    for leaf in leaves(nested):
        _refuse_square(leaf, arguments)
        data, shape, cut = read_cut(leaf, KET, arguments)
        batches.add(leaf, data, shape, cut, Workload(cut))
    return batches


def read_part(state: object, options: ValidationOptions, arguments: Arguments) -> Batches[Selection]:
    """Read kets or matrices, and the part to keep."""
    nested, arguments = unwrap_with(state, arguments)
    batches: Batches[Selection] = Batches(nested, options, arguments.dims)
    for leaf in leaves(nested):
        data, shape, part = read_cut(leaf, GENERAL, arguments)
        batches.add(leaf, data, shape, part, Workload(part))
    return batches


def read_part_or_whole(
    state: object, options: ValidationOptions, arguments: Arguments, *, decomposes: bool, forms: Forms = "nothing"
) -> Batches[Selection | None]:
    """Read kets or matrices, and the part to keep if one is selected. Eigenvalues follow if it `decomposes`."""
    nested, arguments = unwrap_with(state, arguments)
    if decomposes and arguments.keep is None and arguments.trace_out is None:
        nested = stack_to_decompose(nested)
    batches: Batches[Selection | None] = Batches(nested, options, arguments.dims)
    for leaf in leaves(nested):
        data, shape, part = read_optional_cut(leaf, arguments, may_swap=forms == "any")
        batches.add(
            leaf, data, shape, part, Workload(part, forms == "any" or (forms == "reduced" and part is not None))
        )
    return batches


def read_part_with_charges(
    state: object, options: ValidationOptions, arguments: Arguments, charges: object
) -> Batches[tuple[Selection, Charges]]:
    """Read kets or matrices, the part to keep, and the charges of its levels."""
    (nested, arguments), charges = unwrap_with(state, arguments), reusable(charges)
    batches: Batches[tuple[Selection, Charges]] = Batches(nested, options, arguments.dims)
    for leaf in leaves(nested):
        data, shape, part = read_cut(leaf, GENERAL, arguments)
        batches.add(leaf, data, shape, (part, check_charges(charges, part)), Workload(part))
    return batches


def read_named_parts(
    state: object, options: ValidationOptions, dims: object, endian: object, forms: Forms = "nothing", **parts: object
) -> Batches[Parts]:
    """Read kets or matrices, and disjoint parts that are separate arguments, as in `a=a, b=b`."""
    nested, arguments = unwrap_lazily(state), Arguments(reusable(dims), None, None, None, endian)
    parts = {name: reusable(part) for name, part in parts.items()}
    if len(parts) == 1:
        refuse_part_as_dims(leaves(nested)[0].labels, arguments.dims, parts["a"])
    if isinstance(nested, list) and _are_everything(leaves(nested)[0], arguments, parts):
        nested = stack_to_decompose(nested)
    (first_name, first), *others = parts.items()
    batches: Batches[Parts] = Batches(nested, options, arguments.dims)
    for leaf in leaves(nested):
        data, shape, selection = read_cut(leaf, GENERAL, arguments.keeping(first), first_name)
        keeps = [read(leaf, GENERAL, arguments.keeping(part), name).selection.keep for name, part in others]
        subsets = (selection.keep, *keeps)
        _refuse_overlap(parts, subsets)
        joint = selection.keeping(sum(subsets, ()) if others else tuple(range(len(selection.dims))))
        workload = Workload(joint, forms != "nothing" and joint.kept_size < joint.size)
        batches.add(leaf, data, shape, Parts(selection.keeping(()), subsets), workload)
    return batches


def read_subsets(
    state: object, options: ValidationOptions, dims: object, endian: object, subsets: object, *, are_disjoint: bool
) -> Batches[Parts]:
    """Read kets or matrices, and a list of subsets. None is the single subsystems if they `are_disjoint`.

    Otherwise None is every cut of a chain.
    """
    (nested, arguments), subsets = unwrap_with(state, Arguments(dims, None, (), None, endian)), materialized(subsets)
    batches: Batches[Parts] = Batches(nested, options, arguments.dims)
    for leaf in leaves(nested):
        data, shape, system = read_cut(leaf, GENERAL, arguments)
        count = len(system.dims)
        if are_disjoint:
            keeps = check_parts(subsets, count, system.endian)
        else:
            refuse_flat_subsets(subsets)
            listed = cuts_of_chain(count) if subsets is None else check_subsets(subsets, count)
            keeps = positions_of(listed, count, system.endian)
        # A sum over pairs of parts looks at twice as many subsystems as the widest part has.
        widest = min(max(map(len, keeps), default=0) * (1 + are_disjoint), count) if shape.stack else 0
        batches.add(leaf, data, shape, Parts(system, keeps), Workload(system.keeping(tuple(range(widest)))))
    return batches


def read_two_qubits(state: object, options: ValidationOptions, arguments: Arguments) -> Batches[Selection | None]:
    """Read states of two qubits, or two qubits of larger states. A whole state in the full basis has no selection."""
    nested, arguments = unwrap_with(state, arguments)
    batches: Batches[Selection | None] = Batches(nested, options, arguments.dims)
    is_whole = arguments.keep is None and arguments.trace_out is None
    for leaf in leaves(nested):
        data, shape, part = read_optional_cut(leaf, arguments, may_swap=True)
        if is_whole and (arguments.dims is not None or (leaf.labels and not leaf.labels.error)):
            part = read(leaf, GENERAL, arguments._replace(trace_out=())).selection
        dims = part.kept_dims[:: -1 if part.endian == "little" else 1] if part else (shape.dimension,)
        if (factors := [dim for dim in dims if dim > 1]) != [2, 2] and not (is_whole and factors == [4]):
            raise ValueError(
                f"expected a state of two qubits, but {'it' if is_whole else 'the part'} has dimensions {list(dims)}; "
                f"name two qubits with {'keep' if part else 'dims and keep'}, or use negativity"
            )
        part = part if part and (part.sector or not is_whole) else None
        batches.add(leaf, data, shape, part, Workload(part))
    return batches


def read_to_mend(state: Unwrapped) -> tuple[StateData, StateShape]:
    """Read a whole state of any trace, for `nearest_state`."""
    data, shape = read_whole(state)
    if not shape.stack or isinstance(data, np.ndarray):
        options = ValidationOptions(DEFAULT_TOLERANCE, True)
        refuse_misread_estimate(state, Input(data, shape, options, machine_epsilon(data.dtype)))
    return data, shape


def measure_entropies(
    batches: Batches[Parts], function: Callable[[Input, Selection, Subsets, Orders], Result], orders: Orders
) -> Result:
    """Return a `function` of the entropies of each state's parts."""
    return batches.measure(lambda state, parts: function(state, *parts, orders), work_for(orders))


def _are_everything(state: Unwrapped, arguments: Arguments, parts: dict[str, object]) -> bool:
    """Return whether the parts make up the whole state. One part alone is set against the rest."""
    selections = [read(state, GENERAL, arguments.keeping(part), name).selection for name, part in parts.items()]
    return len(parts) == 1 or prod(selection.kept_size for selection in selections) == selections[0].size


def _refuse_square(state: Unwrapped, arguments: Arguments) -> None:
    """Raise ValueError for square matrices in the place of kets, unless they are CI matrices or one ket's tensor."""
    shape = state.data.shape
    if len(shape) < 2 or not shape[-2] == shape[-1] > 1 or is_for_ci_space(shape, arguments.dims):
        return
    if len(shape) > 2 and state.labels is None and is_ket_tensor(shape, parse_for_object(None, arguments, "keep")):
        return
    raise ValueError(spelled_for(state, str(square_ket_error(state))))


def _refuse_overlap(parts: dict[str, object], subsets: Subsets) -> None:
    """Raise ValueError if two of the parts, whose subsystems these are, have one in common."""
    for (one, first), (two, second) in combinations(zip(parts, subsets, strict=True), 2):
        if not set(first).isdisjoint(second):
            raise ValueError(
                f"{one}={short_repr(parts[one])} and {two}={short_repr(parts[two])} overlap; they must name different "
                f"subsystems"
            )
