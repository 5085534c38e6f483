"""The way of two states from their containers to a formula that compares them."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from .._engine.spectra.validation import State
from .._engine.spectra.validation.rescaling import prepare_state
from .._model.checks.options import ValidationOptions
from .._model.core.memory import require_memory
from .._model.shapes.state_shapes import StateShape
from .._model.subsystems.selections import Selection
from .containers import unwrap
from .containers.unwrapped import Labels, Unwrapped
from .reading.for_measures import read_part
from .reading.selection import repeatable

Formula = Callable[[State, State, Selection | None], Any]


def compare(formula: Formula, rho: Any, sigma: Any, options: ValidationOptions, *arguments: Any) -> Any:
    """The arguments are dims, keep, trace_out and endian. Stacks and lists broadcast."""
    first, second = unwrap(rho), unwrap(sigma)
    if arguments[0] is not None or arguments[1] is not None or arguments[2] is not None:
        arguments = tuple(map(repeatable, arguments))
    if first.items is None and second.items is None:
        return _compare(formula, first, second, options, arguments)
    singles = [_singles(unwrapped, arguments) for unwrapped in (first, second)]
    results = np.empty(_broadcast(singles[0].shape, singles[1].shape))
    ones, twos = np.broadcast_arrays(*singles)
    for index in np.ndindex(results.shape):
        results[index] = _compare(formula, ones.item(index), twos.item(index), options, arguments)
    return results


def _compare(
    formula: Formula, first: Unwrapped, second: Unwrapped, options: ValidationOptions, arguments: tuple[Any, ...]
) -> Any:
    """A plain array beside an object has the object's subsystems."""
    if first.labels and second.labels:
        _refuse_unlike(first.labels, second.labels)
    follows = _subsystems(first) < _subsystems(second), _subsystems(second) < _subsystems(first)
    whole = (arguments[0], None, None, arguments[3])
    one, shape, part = read_part(first, *(whole if follows[0] else arguments))
    two, other, its_part = read_part(second, *(whole if follows[1] else arguments))
    if shape.dimension != other.dimension:
        raise ValueError(f"the states have the unlike dimensions {shape.dimension} and {other.dimension}")
    if shape.stack or other.stack:
        _require_room(shape, other, part or its_part)
    return formula(prepare_state(one, shape, options), prepare_state(two, other, options), part or its_part)


def _subsystems(unwrapped: Unwrapped) -> int:
    """How much an object says of them."""
    return 0 if unwrapped.labels is None else 1 if unwrapped.labels.is_refinable else 2


def _refuse_unlike(one: Labels, two: Labels) -> None:
    if one.endian != two.endian and max(len(one.dims), len(two.dims)) > 1:
        raise ValueError(
            "QuTiP numbers subsystems from the left and Qiskit from the right, so the two states do not line up. If "
            "they agree entry by entry, pass the Qiskit one's .data; if subsystem by subsystem, its "
            ".reverse_qargs().data"
        )
    is_silent = one.is_refinable or two.is_refinable or one.objection or two.objection
    if not is_silent and (one.dims != two.dims or one.space != two.space):
        raise ValueError(
            f"the states have the unlike dimensions {one.space or list(one.dims)} and {two.space or list(two.dims)}"
        )


def _broadcast(one: tuple[int, ...], two: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(one, two)
    except ValueError:
        raise ValueError(f"the states come in stacks of the shapes {one} and {two}, which do not broadcast") from None


def _require_room(shape: StateShape, other: StateShape, part: Selection | None) -> None:
    pairs = prod(_broadcast(shape.stack, other.stack))
    entries = (
        shape.dimension
        if shape.has_kets and other.has_kets
        else min(shape.dimension, part.kept_size if part else shape.dimension) ** 2
    )
    if pairs > max(prod(shape.stack), prod(other.stack)):
        require_memory(32 * pairs * entries, f"comparing {pairs:,} pairs of states at once")


def _singles(unwrapped: Unwrapped, arguments: tuple[Any, ...]) -> Any:
    """An array that holds each state of a list or a stack."""
    if unwrapped.items is not None:
        inner = [_singles(item, arguments) for item in unwrapped.items]
        if len({own.shape for own in inner}) > 1:
            raise ValueError("the lists of states have different lengths; pass them one at a time")
        return np.stack(inner)
    data, shape, _ = read_part(unwrapped, arguments[0], None, None, arguments[3])
    singles = np.empty(shape.stack, object)
    for index in np.ndindex(shape.stack):
        singles[index] = Unwrapped(
            data[index] if index else data, labels=unwrapped.labels and unwrapped.labels._replace(stacked=False)
        )
    return singles
