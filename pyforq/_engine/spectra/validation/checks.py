"""The rule for states, which docs/measures.md states for users. Every threshold of it is here.

A measure gets a spectrum, passes it through `State.accept`, and applies a formula to the weights.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from ...._model.checks.options import DEFAULT_TOLERANCE, UNIT_TRACE_TOLERANCE, ValidationOptions
from ...._model.core.numbers import Array, precision_of
from ...._model.core.warnings import NormalizationWarning, warn
from ...._model.shapes.state_shapes import StateShape
from ...linalg.hermitian import hermitian_parts
from ...linalg.kernels import HermiticityError
from ...linalg.kernels import normalize as normalize_spectrum
from ...linalg.spectrum import Spectrum
from .diagnosis import likely_cause, probabilities_in
from .rescaling import overflows, rescaled

# With a trace beyond this or its inverse, products of entries may overflow or lose digits to underflow.
_MAX_TRACE = 1e60
_MIN_DIVISOR = 1e-290
# Rounding explains negative eigenvalues that add up to this many of the largest that it can leave.
_MAX_EXCUSED = 32
_DOUBLE_PRECISION = precision_of(np.dtype(float))
# By precision: a trace this near to 1 is 1, but for rounding.
_SLACKS = {eps: min(32 * eps, UNIT_TRACE_TOLERANCE) for eps in (precision_of(np.dtype(code)) for code in "efd")}
# An eigenvalue above this share of the largest is good to seven digits, and its root to 1e-11 of the largest root.
_WELL_CONDITIONED = 1e-9
_DOUBLES = (np.dtype(complex), np.dtype(float))
_new = tuple.__new__


class ValidatedSpectrum(NamedTuple):
    """A spectrum that has passed the rule: `probabilities` times `trace`."""

    probabilities: Array  # (..., n), not negative, and summing to 1 unless the state is zero
    total: Any  # what the eigenvalues that count were divided by, to give the shares
    trace: Any  # what a measure is to be given for
    offset: float  # how far from 1 the furthest trace is; most often 0

    @property
    def nominal_trace(self) -> Any:
        """The trace for a measure that takes its logarithm, which would magnify a small error: near 1, it is 1."""
        return (
            1.0
            if self.offset <= UNIT_TRACE_TOLERANCE
            else np.where(abs(self.trace - 1) <= UNIT_TRACE_TOLERANCE, 1.0, self.trace)[()]
        )

    def of_part(self, spectrum: Spectrum) -> "ValidatedSpectrum":
        """For a reduced state of the positive part of this one, which needs no judging and has the same trace."""
        return _new(ValidatedSpectrum, normalize_spectrum(spectrum.values, None, None, 0.0)[:2] + self[2:])


class StartAgain(Exception):
    """A state's numbers were too large or too small to compute with, and have been rescaled."""


class State:
    """A state's numbers, how they were read, and the standards that they are held to."""

    __slots__ = ("_has_warned", "_is_rescaled", "_options", "_precision", "data", "shape", "was_repaired")

    def __init__(self, data: Any, shape: StateShape, options: ValidationOptions) -> None:
        self.data, self.shape, self._options = data, shape, options
        self._precision, self._has_warned, self._is_rescaled = precision_of(data.dtype), False, False
        self.was_repaired = False  # some spectrum was further from Hermitian and positive than rounding takes it

    def turn_to(self, data: Any, shape: StateShape) -> None:
        """The next batch of the same stack, for which no warning is repeated."""
        self.data, self.shape, self._is_rescaled = data, shape, False

    @property
    def normalizes(self) -> bool:
        return bool(self._options.normalize)

    def rounding_tolerance(self, side: Any) -> Any:
        """What rounding can leave in an eigenvalue or singular value of a block, relative to its largest."""
        return 8 * self._precision + side * _DOUBLE_PRECISION

    def small_eigenvalue_threshold(self, *, of_ket: bool = False) -> float:
        """Below order 1, a spectrum that reaches under this share of its largest value needs a closer look."""
        return max(_WELL_CONDITIONED, (16 * self._precision) ** (1 + of_ket))

    def accept(self, spectrum: Spectrum, order: float = 1) -> ValidatedSpectrum:
        """Judge, repair and scale a spectrum. Below order 1, what is no more than rounding is dropped too."""
        tol, normalize = self._options
        values, hermiticity_error, blocks = spectrum
        floors = None
        if order < 1 and blocks is not None:
            # A ket's eigenvalues are the squares of singular values, and so is their noise.
            floors = np.ascontiguousarray(
                blocks[0] * self.rounding_tolerance(blocks[1]) ** (2 if hermiticity_error is None else 1)
            )
        trace_tolerance = inf if normalize else _SLACKS[self._precision]
        probabilities, total, trace, departure, least, greatest, non_finite = normalize_spectrum(
            values, hermiticity_error, floors, trace_tolerance
        )
        offset = 1 - least if 1 - least > greatest - 1 else greatest - 1
        if non_finite or offset > UNIT_TRACE_TOLERANCE:
            self._check_range(least, greatest, non_finite)
        if departure > tol and hermiticity_error is not None:
            self._refuse_unless_rounding(values, hermiticity_error)
        if offset > UNIT_TRACE_TOLERANCE:
            self._question_trace(least, greatest)
        if hermiticity_error is not None and departure > 8 * self._precision:
            self.was_repaired = True
        return _new(ValidatedSpectrum, (probabilities, total, trace, offset if offset > trace_tolerance else 0))

    def is_rounding(self, outside: Any, other: "State", side: int, dropped: Any) -> Any:
        """Of this state's share outside the other's support, of which `dropped` was taken for rounding itself."""
        return outside <= 4 * max(self.rounding_tolerance(side), other.rounding_tolerance(side)) + 2 * dropped

    def refuse_mixing(self, norm: Any, validated: ValidatedSpectrum) -> None:
        """`norm` is Frobenius's, of a reduced state's entries between different charges."""
        tol = self._options.tol
        if np.any(
            mixes := norm > max(tol, self.rounding_tolerance(validated.probabilities.shape[-1])) * validated.total
        ):
            raise ValueError(
                f"the reduced state mixes different charges: its entries between them have norm "
                f"{np.max(norm, where=mixes, initial=0):.3g}, more than tol={tol:g} times the trace. Check charges "
                f"against the order of the levels, or leave it out if nothing is conserved"
            )

    def _refuse_unless_rounding(self, values: Array, hermiticity_error: HermiticityError) -> None:
        tol, (skew, gap, largest) = self._options.tol, map(np.asarray, hermiticity_error)
        rounding = self.rounding_tolerance(values.shape[-1])
        if tol >= DEFAULT_TOLERANCE:  # a computation in the input's type can lose half its digits
            rounding = max(rounding, min(self._precision**0.5, DEFAULT_TOLERANCE))
        with np.errstate(all="ignore"):
            trace, negative = values.sum(-1), np.minimum(values, 0).sum(-1)
            allowed, excused = tol * np.maximum(trace, 0), rounding * values.max(-1)
            skewed = (skew > allowed) & (gap > rounding * largest)
            indefinite = (-negative > allowed) & ((-values.min(-1) > excused) | (-negative > _MAX_EXCUSED * excused))
        if not (skewed | indefinite).any():
            return
        at = tuple(map(int, np.argwhere(skewed | indefinite)[0]))
        problem = (
            f"a Hermitian matrix, but ρ and ρ† differ by {gap[at]:.3g}; the anti-Hermitian part has norm {skew[at]:.3g}"
            if skewed[at]
            else f"a positive semidefinite matrix, but it has the eigenvalue {values[at].min():.3g}; the negative ones "
            f"add up to {negative[at]:.3g}"
        )
        place = list(at[: len(self.shape.stack)])
        raise ValueError(
            f"expected {problem}, more than tol={tol:g} times the trace {trace[at]:.3g}"
            f"{f' (at {place} in the stack)' if place else ''}; if that is only noise, raise tol, and if it "
            f"was measured, pass pyforq.nearest_state(rho)"
        )

    def _check_range(self, least: float, greatest: float, non_finite: float) -> None:
        if not self._options.normalize:
            if non_finite and self._options.normalize is None and overflows(self.data, self.shape):
                self._question_trace(1, inf)
        elif not self._is_rescaled and (non_finite or least < 1 / _MAX_TRACE or greatest > _MAX_TRACE):
            self.data, self._is_rescaled = rescaled(self.data, self.shape), True
            raise StartAgain

    def _question_trace(self, least: float, greatest: float) -> None:
        normalize = self._options.normalize
        if normalize and least < _MIN_DIVISOR:
            raise ValueError(f"the state has the trace {least:.3g}, so normalize=True cannot divide by it")
        if self._has_warned:
            return
        cause = likely_cause(self.data, self.shape) if normalize is None else probabilities_in(self.data, self.shape)
        if cause or normalize is None:
            self._has_warned = True
            trace = least if 1 - least > greatest - 1 else greatest
            problem = f"{'a state in the stack' if self.shape.stack else 'the state'} has the trace {trace:.6g}, not 1"
            advice = "pass normalize=True to divide by it, or normalize=False if it is meant"
            warn(
                f"{cause}. As read, {problem}" if cause else f"{problem}, and was used as it is; {advice}",
                NormalizationWarning,
            )


def require_hermitian(matrices: Array, dtype: np.dtype[Any], tol: float = 0) -> None:
    """For functions of any Hermitian matrix, state or not. `dtype` is the type that the matrices came in."""
    skew, gap, largest = map(np.asarray, hermitian_parts(matrices)[1])
    wrong = (gap > precision_of(dtype) ** 0.5 * largest) & ~(skew <= tol * abs(np.trace(matrices, 0, -2, -1)))
    if wrong.any():
        raise ValueError(
            f"expected a Hermitian matrix, but ρ and ρ† differ by {gap[wrong].max():.3g}; if that is "
            f"only noise, pass (ρ + ρ†)/2"
        )


def warn_of_probabilities(data: Any, shape: StateShape) -> None:
    """For the functions that have no `normalize`, since they are defined for any matrix."""
    if (cause := probabilities_in(data, shape)) and abs(trace := np.vdot(data, data).real) < 1 - UNIT_TRACE_TOLERANCE:
        warn(f"{cause}. As read, the state has the trace {trace:.6g}, not 1", NormalizationWarning)


def overlap_of_unit_kets(first: Any, second: Any) -> float | None:
    """|⟨a|b⟩|², by a short cut for two plain kets that pass the rule as they are; otherwise None."""
    if not (type(first) is type(second) is np.ndarray and first.ndim == 1 and first.shape == second.shape):
        return None
    if first.dtype not in _DOUBLES or second.dtype not in _DOUBLES:
        return None
    one, two = complex(np.vdot(first, first)).real, complex(np.vdot(second, second)).real
    if not (abs(one - 1) < UNIT_TRACE_TOLERANCE and abs(two - 1) < UNIT_TRACE_TOLERANCE):
        return None
    return np.float64(min(abs(complex(np.vdot(first, second))) ** 2 / (one * two), 1))
