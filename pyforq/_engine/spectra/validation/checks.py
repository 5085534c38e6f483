"""Checks that a spectrum is a state's, and turns it into probabilities."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...._model.checks.options import DEFAULT_TOLERANCE, UNIT_TRACE_TOLERANCE
from ...._model.core.numbers import Array, Values
from ...linalg import kernels
from ...linalg.hermitian import hermitian_parts
from ...linalg.kernels import HermiticityError
from ...linalg.spectrum import Spectrum
from .diagnosis import warn_of_trace
from .misreadings import misreading
from .refusals import Violation, hermiticity_advice, refusal_advice
from .state import State

# A smaller trace has lost digits to underflow, so nothing can be divided by it.
_MIN_DIVISOR = 1e-290
# Rounding explains negative eigenvalues that add up to this many times the largest that it can leave.
_MAX_ROUNDING_ERRORS = 32


class Findings(NamedTuple):
    """What validation found in a whole stack."""

    min_trace: float
    max_trace: float
    has_non_finite: bool
    was_repaired: bool  # some matrix was further from Hermitian and positive than rounding takes it


NO_FINDINGS = Findings(1, 1, False, False)


class ValidatedSpectrum(NamedTuple):
    """The spectrum of a repaired state: `probabilities` times `trace`."""

    probabilities: Array  # (..., n), not negative, and summing to 1 unless the state is zero
    roots: Array | None  # as in a Spectrum, and not normalised. Orders below 1 need these
    total: Values  # the sum of the positive eigenvalues, which they were divided by
    trace: Values  # what a measure is to be given for: 1 if the state is normalised, or is to be
    trace_error: float  # how far from 1 the furthest of those traces is; most often exactly 0
    findings: Findings
    keeps_drift: bool  # the caller said `normalize=False`, so von Neumann's entropy takes even a trace near 1 as it is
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


def validate_spectrum(state: State, spectrum: Spectrum) -> ValidatedSpectrum:
    """Return the probabilities in a spectrum of the state, or of a part of it, with negative eigenvalues dropped.

    Raise ValueError if it is further from a state's than `tol` allows, and warn if the trace is not 1.
    """
    if not state.options.validate:
        return _unchecked_spectrum(state, spectrum)
    error, trace_tolerance = spectrum.hermiticity_error, state.trace_tolerance()
    found = kernels.normalize(spectrum.values, error, trace_tolerance)
    if error is not None and found.worst_violation > state.options.tol:
        _refuse_unless_rounding(state, spectrum.values, error)
    if state.options.normalize and found.min_trace < _MIN_DIVISOR:
        problem = f"the state has the trace {found.min_trace:.3g}, so normalize=True cannot divide by it"
        whole, _ = state.in_whole(())
        raise ValueError("; ".join(filter(None, [problem, misreading(whole.data, whole.shape)])))
    trace_error = max(1 - found.min_trace, found.max_trace - 1)
    if found.has_non_finite or trace_error > UNIT_TRACE_TOLERANCE:
        warn_of_trace(state, found.min_trace, found.max_trace, found.has_non_finite)
    was_repaired = error is not None and found.worst_violation > state.rounding_tolerance(0)
    return ValidatedSpectrum(
        found.probabilities,
        spectrum.roots,
        found.total,
        found.trace,
        trace_error if trace_error > trace_tolerance else 0,
        Findings(found.min_trace, found.max_trace, found.has_non_finite, was_repaired),
        state.options.normalize is False,
        spectrum.block_entropies,
    )


def _unchecked_spectrum(state: State, spectrum: Spectrum) -> ValidatedSpectrum:
    """Return the positive eigenvalues as they are. Their sum stands for the trace, since nothing is rescaled."""
    found = kernels.normalize(spectrum.values, None, 0.0)
    with np.errstate(all="ignore"):
        weight = found.total * found.probabilities.any(-1) / unchecked_divisor(state, spectrum.values)
    findings, roots, entropies = Findings(1, 1, found.has_non_finite, False), spectrum.roots, spectrum.block_entropies
    return ValidatedSpectrum(found.probabilities, roots, found.total, weight, np.inf, findings, True, entropies, False)


def unchecked_divisor(state: State, terms: Array) -> Values:
    """Return what `validate=False` divides by, given numbers (..., n) whose real parts add up to the trace."""
    if not state.options.normalize:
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
    min_traces, max_traces, non_finite, repaired = zip(NO_FINDINGS, *findings, strict=True)
    return Findings(min(min_traces), max(max_traces), any(non_finite), any(repaired))


def _refuse_unless_rounding(state: State, values: Array, error: HermiticityError) -> None:
    """Raise ValueError if a matrix violates Hermiticity or positivity by more than `tol` and more than rounding."""
    tol, rounding = state.options.tol, state.rounding_tolerance(values.shape[-1])
    norm, difference, largest_entry = map(np.asarray, error)
    if tol >= DEFAULT_TOLERANCE:  # a computation in the input's type can lose half its digits
        rounding = max(rounding, min(state.epsilon**0.5, DEFAULT_TOLERANCE))
    with np.errstate(all="ignore"):
        trace, negative = values.sum(-1), np.minimum(values, 0).sum(-1)
        allowed, rounding_error = tol * np.maximum(trace, 0), rounding * values.max(-1)
        is_not_hermitian = (norm > allowed) & (difference > rounding * largest_entry)
        is_beyond_rounding = (-values.min(-1) > rounding_error) | (-negative > _MAX_ROUNDING_ERRORS * rounding_error)
        is_refused = is_not_hermitian | ((-negative > allowed) & is_beyond_rounding)
    if not is_refused.any():
        return
    at = tuple(map(int, np.argwhere(is_refused)[0]))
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
    in_stack = at[: len(state.shape.stack)]
    item = list(state.in_whole(in_stack)[1])
    violation = Violation(in_stack, float(trace[at]), float(norm[at]), float(-negative[at]), values.shape[-1])
    raise ValueError(
        f"expected {problem}, more than tol={tol:g} times the trace {trace[at]:.3g}"
        f"{f' (at {item} in the stack)' if item else ''}; {refusal_advice(state, violation)}"
    )


def refuse_mixed_charges(state: State, norm: Values, validated: ValidatedSpectrum) -> None:
    """Raise ValueError if this Frobenius norm, of a reduced state's entries between unlike charges, is beyond `tol`."""
    tol = state.options.tol
    allowed = max(tol, state.rounding_tolerance(validated.probabilities.shape[-1])) * validated.total
    if state.options.validate and np.any(is_mixed := norm > allowed):
        raise ValueError(
            f"the reduced state mixes different charges: its entries between them have norm "
            f"{np.max(norm, where=is_mixed, initial=0):.3g}, more than tol={tol:g} times the trace. Check charges "
            f"against the order of the levels, or leave it out if nothing is conserved"
        )


def require_hermitian(matrices: Array, epsilon: float, tol: float = 0) -> None:
    """Raise ValueError unless the matrices, states or not, are Hermitian to `tol` or to half their type's digits."""
    norm, difference, largest_entry = map(np.asarray, hermitian_parts(matrices)[1])
    is_refused = (difference > epsilon**0.5 * largest_entry) & ~(norm <= tol * abs(np.trace(matrices, 0, -2, -1)))
    if is_refused.any():
        at = tuple(map(int, np.unravel_index(np.where(is_refused, difference, 0).argmax(), is_refused.shape)))
        advice = hermiticity_advice(matrices, at, float(difference[at]) / float(largest_entry[at]))
        raise ValueError(f"expected a Hermitian matrix, but ρ and ρ† differ by {difference[at]:.3g}; {advice}")
