"""Checks that a spectrum is a state's, and turns it into probabilities."""

from collections.abc import Iterable
from typing import NamedTuple, cast

import numpy as np

from ..._model.checks.options import DEFAULT_TOLERANCE, UNIT_TRACE_TOLERANCE
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import is_sparse
from ..._model.shapes.samples import holds_flattened_states, holds_probabilities
from ..inputs import Input, may_overflow, traces_of
from ..linalg import kernels
from ..linalg.kernels import HermiticityError, Screen
from ..linalg.spectrum import Spectrum
from .errors import Defect, NoStateError

# A smaller trace has lost digits to underflow, so nothing can be divided by it.
_MIN_DIVISOR = 1e-290
# Rounding explains negative eigenvalues that add up to this many times the largest that it can leave.
_MAX_ROUNDING_ERRORS = 32


class Findings(NamedTuple):
    """What validation found in a whole stack."""

    has_non_finite: bool
    was_repaired: bool  # some matrix was further from Hermitian and positive than rounding takes it


NO_FINDINGS = Findings(False, False)


class ValidatedSpectrum(NamedTuple):
    """The spectrum of a repaired state: `probabilities` times `trace`."""

    probabilities: Array  # (..., n), not negative, and summing to 1 unless the state is zero
    roots: Array | None  # as in a Spectrum, and not normalised. Orders below 1 need these
    total: Values  # the sum of the positive eigenvalues, which they were divided by
    trace: Values  # what a measure is to be given for: 1 if the state is normalised, or is to be
    trace_error: float  # how far from 1 the furthest of those traces is; most often exactly 0
    findings: Findings
    block_entropies: Array | None = None  # as in a Spectrum, whose `probabilities` are then those of the blocks
    is_checked: bool = True  # false after `validate=False`, which takes every trace as it is, and clips nothing

    @property
    def nominal_trace(self) -> Values:
        """The trace for a measure that takes its logarithm, which would magnify a small error: near 1, it is 1."""
        if not self.is_checked:
            return self.trace
        if self.trace_error <= UNIT_TRACE_TOLERANCE:
            return 1.0
        return np.where(np.abs(self.trace - 1) <= UNIT_TRACE_TOLERANCE, 1.0, self.trace)[()]


def validate_spectrum(given: Input, spectrum: Spectrum) -> ValidatedSpectrum:
    """Return the probabilities in a spectrum of the state, or of a part of it, with negative eigenvalues dropped.

    Raise ValueError if it is further from a state's than `tol` allows, or by default if the trace is not near 1.
    """
    if not given.options.validate:
        return _unchecked_spectrum(given, spectrum)
    error, trace_tolerance = spectrum.hermiticity_error, np.inf if given.options.normalizes else given.trace_rounding()
    found = kernels.normalize(spectrum.values, error, trace_tolerance)
    if error is not None and found.worst_violation > given.options.tol:
        _refuse_unless_rounding(given, spectrum.values, error)
    trace_error = max(1 - found.min_trace, found.max_trace - 1)
    if found.has_non_finite or trace_error > given.trace_rounding():
        refuse_wrong_trace(given, found.min_trace, found.max_trace, found.has_non_finite)
    was_repaired = error is not None and found.worst_violation > given.rounding_tolerance(0)
    return ValidatedSpectrum(
        found.probabilities,
        spectrum.roots,
        found.total,
        found.trace,
        trace_error if trace_error > trace_tolerance else 0,
        Findings(found.has_non_finite, was_repaired),
        spectrum.block_entropies,
    )


def refuse_wrong_trace(given: Input, min_trace: float, max_trace: float, has_non_finite: bool) -> None:
    """Raise ValueError if `normalize` does not allow for these extremes of the states' traces."""
    data, shape, normalize = given.data, given.shape, given.options.normalize
    if normalize and min_trace < _MIN_DIVISOR:
        problem = f"the state has the trace {min_trace:.3g}, so normalize=True cannot divide by it"
        raise NoStateError(problem, given, _first(traces_of(data, shape) < _MIN_DIVISOR), min_trace)
    if normalize is None and max(1 - min_trace, max_trace - 1) > UNIT_TRACE_TOLERANCE:
        traces = traces_of(data, shape)
        at = _first(abs(traces - 1) > UNIT_TRACE_TOLERANCE)
        raise NoStateError(f"the state has the trace {traces[at]:.6g}, not 1", given, at, float(traces[at]))
    if normalize is None and has_non_finite and may_overflow(data, shape):
        raise NoStateError("the state has the trace inf, not 1", given, (), np.inf)
    if shape.has_kets and min_trace < 1 and _is_mixed_state_as_vector(given):
        raise NoStateError(f"the state has the trace {min_trace:.6g}, not 1", given, (), min_trace)


def _is_mixed_state_as_vector(kets: Input) -> bool:
    """Return whether kets of too small a norm hold probabilities, or by default flattened density matrices."""
    data, shape = kets.data, kets.shape
    is_in_rows = data.ndim == len(shape.array_shape)
    if is_sparse(data):
        return is_in_rows and holds_probabilities(data.tocoo().data)
    vectors = cast("Array", data if is_in_rows else cast("Array", data)[..., 0])
    if is_in_rows and holds_probabilities(vectors):
        return True
    return kets.options.normalize is None and holds_flattened_states(vectors)


def _first(is_refused: Array) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(np.argmax(is_refused), np.shape(is_refused))))


def _unchecked_spectrum(given: Input, spectrum: Spectrum) -> ValidatedSpectrum:
    """Return the positive eigenvalues as they are. Their sum stands for the trace, since nothing is rescaled."""
    found = kernels.normalize(spectrum.values, None, 0.0)
    with np.errstate(all="ignore"):
        weight = found.total * found.probabilities.any(-1) / unchecked_divisor(given, spectrum.values)
    findings, roots, entropies = Findings(found.has_non_finite, False), spectrum.roots, spectrum.block_entropies
    return ValidatedSpectrum(found.probabilities, roots, found.total, weight, np.inf, findings, entropies, False)


def unchecked_divisor(given: Input, terms: Array) -> Values:
    """Return what `validate=False` divides by, given numbers (..., n) whose real parts add up to the trace."""
    if not given.options.normalize:
        return 1.0
    trace: Values = terms.real.sum(-1, float)
    if np.any(trace <= 0):
        raise ValueError(f"the state has the trace {np.nanmin(trace):.3g}, so normalize=True cannot divide by it")
    return trace


def spectrum_within(spectrum: Spectrum, joint: ValidatedSpectrum) -> ValidatedSpectrum:
    """Return the probabilities of a part of an already repaired joint state. It needs no check, and has its trace."""
    found = kernels.normalize(spectrum.values, None, 0.0)
    roots, entropies = spectrum.roots, spectrum.block_entropies
    return joint._replace(probabilities=found.probabilities, roots=roots, total=found.total, block_entropies=entropies)


def combine_findings(findings: Iterable[Findings]) -> Findings:
    """Return the findings of several spectra together."""
    non_finite, repaired = zip(NO_FINDINGS, *findings, strict=True)
    return Findings(any(non_finite), any(repaired))


def _allowed_rounding(given: Input, dimension: int) -> float:
    """Return the defect that passes for rounding. A computation in the input's type can lose half its digits."""
    computed = min(given.epsilon**0.5, DEFAULT_TOLERANCE) if given.options.tol >= DEFAULT_TOLERANCE else 0
    return max(given.rounding_tolerance(dimension), computed)


def _refuse_unless_rounding(given: Input, values: Array, error: HermiticityError) -> None:
    """Raise ValueError if a matrix violates Hermiticity or positivity by more than `tol` and more than rounding."""
    tol, rounding = given.options.tol, _allowed_rounding(given, values.shape[-1])
    norm, difference, largest_entry = map(np.asarray, error)
    with np.errstate(all="ignore"):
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


def refuse_impossible(given: Input, screen: Screen, name: str, ratio: Values, bound: float, dimension: int) -> None:
    """Raise ValueError if a matrix fails its `screen`, or if a measure's `ratio` to the trace is beyond any state's.

    This is for the measures that find no eigenvalues. The defects that `tol` allows can add three times as much.
    """
    tol, trace = given.options.tol, np.asarray(screen.trace)
    allowed = max(tol, _allowed_rounding(given, dimension))
    with np.errstate(all="ignore"):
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


def refuse_mixed_charges(given: Input, norm: Values, validated: ValidatedSpectrum) -> None:
    """Raise ValueError if this Frobenius norm, of a reduced state's entries between unlike charges, is beyond `tol`."""
    tol = given.options.tol
    allowed = max(tol, given.rounding_tolerance(validated.probabilities.shape[-1])) * validated.total
    if given.options.validate and np.any(is_mixed := norm > allowed):
        raise ValueError(
            f"the reduced state mixes different charges: its entries between them have norm "
            f"{np.max(norm, where=is_mixed, initial=0):.3g}, more than tol={tol:g} times the trace. Check charges "
            f"against the order of the levels, or leave it out if nothing is conserved"
        )
