"""Decides whether some numbers are a state, and what they are divided by. docs/measures.md states the rule."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ..._model.checks.options import DEFAULT_TOLERANCE, UNIT_TRACE_TOLERANCE, ValidationOptions
from ..._model.core.numbers import ENTRY_EPSILONS, Array, Values
from ..._model.core.state_data import LazyStack, is_sparse
from ..._model.shapes.samples import holds_flattened_states, holds_probabilities
from ..inputs import DOUBLE_TRACE_TOLERANCE, Input, may_overflow, traces_of
from ..linalg.kernels import HermiticityError, Inspection, Screen
from ..linalg.spectrum import BlockEntropies, EntropyTerms
from ..native.extension import normalize_spectrum
from .errors import Defect, NoStateError

# A smaller trace has lost digits to underflow, so nothing can be divided by it.
_MIN_DIVISOR = 1e-290
# Rounding explains negative eigenvalues that add up to this many times the largest that it can leave.
_MAX_ROUNDING_ERRORS = 32
# A measure that is further than this above its bound has a trace other than 1, for which the bound does not hold.
_MAX_EXCESS = 1e-5

_Values = TypeVar("_Values", bound=Values)


@dataclass(slots=True)
class Validated:
    """What the checks made of a state. Once it is repaired, its numbers are divided by `total`, to a trace of 1."""

    shares: Array  # the positive terms over their sum, which are probabilities if the terms were eigenvalues
    total: Values
    trace: Values  # what a measure is to be given for: 1 if the state is normalised, or is to be
    has_unit_trace: bool  # that is exactly 1 for the whole stack
    has_non_finite: bool
    was_repaired: bool  # some matrix was further from Hermitian and positive than rounding takes it
    is_checked: bool = True  # false after `validate=False`, which takes every trace as it is, and clips nothing

    @property
    def nominal_trace(self) -> Values:
        """The `nominal` trace, or if it is not checked, the trace itself."""
        return nominal(self.trace) if self.is_checked else self.trace


class EntrySum(NamedTuple):
    """A sum over the entries of a matrix, with what was seen of the matrix on the way."""

    total: Values
    screen: Screen
    dimension: int


def nominal(trace: Values) -> Values:
    """Return the trace for a measure that takes its logarithm, which would magnify a small error: near 1, it is 1."""
    if isinstance(trace, float):
        return 1.0 if abs(trace - 1) <= UNIT_TRACE_TOLERANCE else trace
    return np.where(np.abs(trace - 1) <= UNIT_TRACE_TOLERANCE, 1.0, trace)[()]


def validate(given: Input, found: Inspection | EntropyTerms) -> Validated:
    """Return what follows from what was found of a state, or of a part of it. Negative eigenvalues are dropped.

    Raise ValueError if it is further from a state than `tol` allows, or by default if the trace is not near 1.
    """
    terms, options = found[0], given.options
    if not options.validate:
        return _unchecked(given, terms)
    error = None if isinstance(found, BlockEntropies) else found.hermiticity_error
    keeps_trace = options.normalize is False
    shares, total, trace, violation, low, high, has_non_finite = normalize_spectrum(
        terms, error and error[0], given.trace_rounding() if keeps_trace else inf
    )
    was_repaired, has_unit_trace = False, True
    if error is not None and violation > 0:
        if violation > options.tol:
            _refuse_unless_rounding(given, terms, error)
        was_repaired = violation > ENTRY_EPSILONS * given.epsilon
    if has_non_finite or not 1 - DOUBLE_TRACE_TOLERANCE <= low <= high <= 1 + DOUBLE_TRACE_TOLERANCE:
        is_rounding = not max(1 - low, high - 1) > given.trace_rounding()
        if has_non_finite or not is_rounding:
            _refuse_wrong_trace(given, low, high, has_non_finite)
        has_unit_trace = is_rounding or not keeps_trace
    return Validated(shares, total, trace, has_unit_trace, has_non_finite, was_repaired)


def validate_sum(given: Input, found: EntrySum, power: int, name: str, bounds: tuple[float, float]) -> Values:
    """Return a sum that goes as this `power` of the trace, checked and normalised. For trace 1 it has these bounds."""
    total, screen, options = found.total, found.screen, given.options
    if not options.validate and not options.normalize:
        return total
    traces = screen.trace
    if not options.validate:
        return total / unchecked_divisor(given, np.asarray(traces)[..., None]) ** power
    ratio: Values = total / (traces * traces if power == 2 else traces)
    low, high = _extremes(traces, 1)
    is_surely_state = _extremes(screen.anti_hermitian + screen.negative, 0)[1] < options.tol * low
    least, most = _extremes(ratio, bounds[0])
    if not (given.shape.has_kets or (is_surely_state and most <= bounds[1])):
        _refuse_impossible(given, screen, name, ratio, bounds[1], found.dimension)
    if not max(1 - low, high - 1) <= given.trace_rounding():
        finite = np.asarray(traces)[np.isfinite(traces)]
        _refuse_wrong_trace(given, finite.min(initial=1), finite.max(initial=1), finite.size < np.size(traces))
    if not options.normalizes:
        return total if np.isfinite(traces).all() else np.where(np.isfinite(traces), total, np.nan)[()]
    if not bounds[0] <= least <= most <= bounds[1]:
        ratio = np.minimum(np.maximum(ratio + 0 * ratio, bounds[0]), bounds[1])
    return ratio


def _extremes(values: Values, initial: float) -> tuple[float, float]:
    """Return the least and the largest of the values, or NaN if one is. An empty stack has only the `initial` one."""
    if isinstance(values, float):
        return values, values
    return (np.minimum.reduce(values, None), np.maximum.reduce(values, None)) if values.size else (initial, initial)


def at_most(bound: Values, values: _Values, options: ValidationOptions) -> _Values:
    """Return the values, with the bound in the place of those just above it, unless the state was not validated."""
    if not options.validate:
        return values
    if isinstance(values, float):
        return cast("_Values", np.float64(bound)) if bound < values < bound + _MAX_EXCESS else values
    if not np.count_nonzero(is_above := values > bound):
        return cast("_Values", np.asarray(values)[()])
    return cast("_Values", np.where(is_above & (values < bound + _MAX_EXCESS), bound, values)[()])


def _refuse_wrong_trace(given: Input, min_trace: float, max_trace: float, has_non_finite: bool) -> None:
    """Raise ValueError if `normalize` does not allow for these extremes of the states' traces."""
    data, shape, normalize = given.data, given.shape, given.options.normalize
    if normalize and min_trace < _MIN_DIVISOR:
        problem = f"the state has the trace {min_trace:.3g}, so normalize=True cannot divide by it"
        raise NoStateError(problem, given, _first(traces_of(data, shape) < _MIN_DIVISOR), min_trace)
    if normalize is None and max(1 - min_trace, max_trace - 1) > UNIT_TRACE_TOLERANCE:
        traces = traces_of(data, shape)
        at = _first(abs(traces - 1) > UNIT_TRACE_TOLERANCE)
        raise NoStateError(f"the state has the trace {traces[at]:.6g}, not 1", given, at, float(traces[at]))
    if normalize is None and has_non_finite and (is_huge := may_overflow(data, shape)).any():
        raise NoStateError("the state has the trace inf, not 1", given, _first(is_huge), np.inf)
    if shape.has_kets and min_trace < 1 and _is_mixed_state_as_vector(given):
        raise NoStateError(f"the state has the trace {min_trace:.6g}, not 1", given, (), min_trace)


def _is_mixed_state_as_vector(kets: Input) -> bool:
    """Return whether kets of too small a norm hold probabilities, or by default flattened density matrices."""
    data, shape = kets.data, kets.shape
    is_in_rows = data.ndim == len(shape.array_shape)
    if is_sparse(data):
        return is_in_rows and holds_probabilities(data.tocoo().data)
    data = data.load() if isinstance(data, LazyStack) else data
    vectors = cast("Array", data if is_in_rows else cast("Array", data)[..., 0])
    if is_in_rows and holds_probabilities(vectors):
        return True
    return kets.options.normalize is None and holds_flattened_states(vectors)


def _first(is_refused: Array) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(np.argmax(is_refused), np.shape(is_refused))))


def _unchecked(given: Input, terms: Array) -> Validated:
    """Take the positive terms as they are. Their sum stands for the trace, since nothing is rescaled."""
    shares, total, *_, has_non_finite = normalize_spectrum(terms, None, 0.0)
    weight = total * shares.any(-1) / unchecked_divisor(given, terms)
    return Validated(shares, total, weight, False, has_non_finite, False, is_checked=False)


def unchecked_divisor(given: Input, terms: Array) -> Values:
    """Return what `validate=False` divides by, given numbers (..., n) whose real parts add up to the trace."""
    if not given.options.normalize:
        return 1.0
    trace: Values = terms.real.sum(-1, float)
    if np.any(trace <= 0):
        raise ValueError(f"the state has the trace {np.nanmin(trace):.3g}, so normalize=True cannot divide by it")
    return trace


def _allowed_rounding(given: Input, dimension: int) -> float:
    """Return the defect that passes for rounding. A computation in the input's type can lose half its digits."""
    computed = min(given.epsilon**0.5, DEFAULT_TOLERANCE) if given.options.tol >= DEFAULT_TOLERANCE else 0
    return max(given.rounding_tolerance(dimension), computed)


def _refuse_unless_rounding(given: Input, values: Array, error: HermiticityError) -> None:
    """Raise ValueError if a matrix violates Hermiticity or positivity by more than `tol` and more than rounding."""
    tol, rounding = given.options.tol, _allowed_rounding(given, values.shape[-1])
    norm, difference, largest_entry = map(np.asarray, error)
    trace, negative = values.sum(-1), np.minimum(values, 0).sum(-1)
    allowed, rounding_error = tol * np.maximum(trace, 0), rounding * values.max(-1)
    is_not_hermitian = (norm > allowed) & (difference > rounding * largest_entry)
    is_beyond_rounding = (-values.min(-1) > rounding_error) | (-negative > _MAX_ROUNDING_ERRORS * rounding_error)
    is_refused = is_not_hermitian | ((-negative > allowed) & is_beyond_rounding)
    if not is_refused.any():
        return
    at = _first(is_refused)
    if is_not_hermitian[at]:
        problem = (
            f"a Hermitian matrix, but ρ and ρ† differ by {difference[at]:.3g}; the anti-Hermitian part has norm "
            f"{norm[at]:.3g}"
        )
    else:
        problem = (
            f"a positive semidefinite matrix, but it has the eigenvalue {values[at].min():.3g}; the negative ones "
            f"add up to {negative[at]:.3g}"
        )
    defect = Defect(float(norm[at]), float(-negative[at]), values.shape[-1])
    problem = f"expected {problem}, more than tol={tol:g} times the trace {trace[at]:.3g}"
    raise NoStateError(problem, given, at, float(trace[at]), defect)


def _refuse_impossible(given: Input, screen: Screen, name: str, ratio: Values, bound: float, dimension: int) -> None:
    """Raise ValueError if a matrix fails its `screen`, or if a measure's `ratio` to the trace is beyond any state's.

    This is for the measures that find no eigenvalues. The defects that `tol` allows can add three times as much.
    """
    tol, trace = given.options.tol, np.asarray(screen.trace)
    allowed = max(tol, _allowed_rounding(given, dimension))
    is_defective = np.maximum(screen.anti_hermitian, screen.negative) > allowed * np.maximum(trace, 0)
    is_refused = is_defective | (ratio > bound * (1 + allowed) ** 3)
    if not is_refused.any():
        return
    at = _first(is_refused)
    norm, negative, value = (float(np.asarray(x)[at]) for x in (screen.anti_hermitian, screen.negative, ratio))
    if is_defective[at]:
        kind, part = ("Hermitian", "anti-Hermitian") if norm > negative else ("positive semidefinite", "negative")
        problem = (
            f"expected a {kind} matrix, but its {part} part has a norm of at least {max(norm, negative):.3g}, more "
            f"than tol={tol:g} times the trace {trace[at]:.3g}"
        )
    else:
        problem = (
            f"expected a state, but for trace 1 its {name} would be {value:.6g}, and no state's is above {bound:g}"
        )
        negative = float(trace[at]) * ((value / bound) ** 0.5 - 1) / 2
    raise NoStateError(problem, given, at, float(trace[at]), Defect(norm, negative, dimension))


def refuse_mixed_charges(given: Input, norm: Values, validated: Validated) -> None:
    """Raise ValueError if this Frobenius norm, of a reduced state's entries between unlike charges, is beyond `tol`."""
    tol = given.options.tol
    allowed = max(tol, given.rounding_tolerance(validated.shares.shape[-1])) * validated.total
    if given.options.validate and np.any(is_mixed := norm > allowed):
        raise ValueError(
            f"the reduced state mixes different charges: its entries between them have norm "
            f"{np.max(norm, where=is_mixed, initial=0):.3g}, more than tol={tol:g} times the trace. Check charges "
            f"against the order of the levels, or leave it out if nothing is conserved"
        )
