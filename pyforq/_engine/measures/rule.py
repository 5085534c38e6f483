"""Decides whether a measure's input passes for a state, and says so when its trace is not 1."""

from typing import Any

import numpy as np

from ..._model.forms import Form
from ..._model.numbers import Array, precision_of
from ..._model.standards import DEFAULT_TOLERANCE, Standards
from ..._model.warnings import NormalizationWarning, warn
from ..native.extension import survey
from .spectra import Spectrum, hermitian_parts

# A trace this near to 1 is meant to be 1.
NEAR_ONE = 1e-3
# Below this, the squares of a ket's entries have lost digits to underflow.
_LEAST_TRACE = 1e-290
_DOUBLE_PRECISION = precision_of(np.dtype(float))


class Given:
    """A state's numbers, how they were read, and the standards that they are held to."""

    __slots__ = ("data", "form", "has_warned", "precision", "standards")

    def __init__(self, data: Any, form: Form, standards: Standards) -> None:
        self.data, self.form, self.standards = data, form, standards
        self.precision, self.has_warned = precision_of(data.dtype), False

    @property
    def slack(self) -> float:
        """A trace this near to 1 is divided out: any if that is asked for, and otherwise only rounding's share."""
        return np.inf if self.standards.normalize else min(32 * self.precision, NEAR_ONE)

    def noise(self, terms: float) -> float:
        """What rounding can leave in an eigenvalue, relative to the largest: the input's, and that of so many terms."""
        return 8 * self.precision + terms * _DOUBLE_PRECISION

    def noise_in(self, spectrum: Spectrum) -> float:
        """A ket's eigenvalues are the squares of singular values, and so is their noise."""
        return self.noise(self.form.size**0.5) ** 2 if self.form.has_kets else self.noise(spectrum.values.shape[-1])

    def scale_of(self, trace: Any) -> Any:
        """The trace that a measure is to be given for: 1, unless it is to be used as it is and is not meant to be 1."""
        return 1.0 if self.standards.normalize else np.where(abs(trace - 1) <= NEAR_ONE, 1.0, trace)

    def accept(self, spectrum: Spectrum) -> bool:
        """Refuse what is no state, and say whether all traces count as 1."""
        departure, least, greatest, _ = survey(*spectrum)
        if departure > self.standards.tol:
            self._refuse_unless_rounding(spectrum)
        if self.standards.normalize:
            if least < _LEAST_TRACE:
                raise ValueError(f"the state has the trace {least:.3g}, so normalize=True cannot divide by it")
            return True
        if least >= 1 - NEAR_ONE and greatest <= 1 + NEAR_ONE:
            return True
        if self.standards.normalize is None and not self.has_warned:
            self.has_warned = True
            trace = least if 1 - least > greatest - 1 else greatest
            warn(
                f"{'a state in the stack' if self.form.stack else 'the state'} has the trace {trace:.6g}, not 1, and "
                f"was used as it is; pass normalize=True to divide by it, or normalize=False if it is meant"
                f"{_likely_cause(self.data, self.form)}",
                NormalizationWarning,
            )
        return False

    def _refuse_unless_rounding(self, spectrum: Spectrum) -> None:
        values, (skew, gap, largest) = spectrum.values, np.moveaxis(spectrum.flaws, -1, 0)
        tol = self.standards.tol
        # Unless a stricter tol is asked for, half the digits of the input's type may be noise, at any size.
        rounding = self.noise(values.shape[-1])
        if tol >= DEFAULT_TOLERANCE:
            rounding = self.precision**0.5
        with np.errstate(all="ignore"):
            trace, negative = values.sum(-1), np.minimum(values, 0).sum(-1)
            allowed = tol * np.maximum(trace, 0)
            skewed = (skew > allowed) & (gap > rounding * largest)
            indefinite = (-negative > allowed) & (values.min(-1) < -rounding * np.abs(values).sum(-1))
        if not (skewed | indefinite).any():
            return
        at = tuple(map(int, np.argwhere(skewed | indefinite)[0]))
        problem = (
            f"a Hermitian matrix, but ρ and ρ† differ by {gap[at]:.3g}; the anti-Hermitian part has norm {skew[at]:.3g}"
            if skewed[at]
            else f"a positive semidefinite matrix, but it has the eigenvalue {values[at].min():.3g}; the negative ones "
            f"add up to {negative[at]:.3g}"
        )
        raise ValueError(
            f"expected {problem}, more than tol={tol:g} times the trace {trace[at]:.3g}"
            f"{f' (at {list(at)} in the stack)' if at else ''}; if that is only noise, raise tol"
        )


def require_hermitian(matrices: Array, dtype: np.dtype[Any], tol: float = 0) -> None:
    """For functions of any Hermitian matrix, state or not. `dtype` is the type that the matrices came in."""
    skew, gap, largest = np.moveaxis(hermitian_parts(matrices)[1], -1, 0)
    wrong = (gap > precision_of(dtype) ** 0.5 * largest) & ~(skew <= tol * abs(np.trace(matrices, 0, -2, -1)))
    if wrong.any():
        raise ValueError(
            f"expected a Hermitian matrix, but ρ and ρ† differ by {gap[wrong].max():.3g}; if that is "
            f"only noise, pass (ρ + ρ†)/2"
        )


def warn_of_probabilities(ket: Any, form: Form) -> None:
    """For the functions that have no `normalize`, since they are defined for any matrix."""
    if not isinstance(ket, np.ndarray) or ket.ndim != 1 or ket.dtype.kind != "f":
        return
    with np.errstate(all="ignore"):
        is_suspect = _holds_probabilities(ket) and abs((trace := float(ket @ ket)) - 1) > NEAR_ONE
    if is_suspect:
        warn(
            f"the state has the trace {trace:.6g}, not 1{_likely_cause(ket, form)}; pass a true ket as a column",
            NormalizationWarning,
        )


def _likely_cause(data: Any, form: Form) -> str:
    if not form.has_kets or not isinstance(data, np.ndarray):
        return ""
    kets = data.reshape(form.shape)
    with np.errstate(all="ignore"):
        if data.ndim > 2 and data.shape[-1] == data.shape[-2]:
            return (
                ". A stack of square matrices was read as kets, one in each row: for density matrices use "
                "entropy(partial_trace(rho, ...)), and for kets stored in columns pass psi.mT"
            )
        if _holds_probabilities(kets):
            return ". It is real and sums to 1, so it may hold probabilities, but was read as a ket: pass np.diag(p)"
        if form.stack and np.allclose(np.linalg.norm(kets, axis=-2), 1, rtol=0, atol=NEAR_ONE):
            return ". Its columns have norm 1, but kets are read from its rows: pass psi.T"
    return ""


def _holds_probabilities(vectors: Array) -> bool:
    return bool(np.all(abs(vectors.sum(-1) - 1) <= NEAR_ONE) and np.isreal(vectors).all() and vectors.real.min() >= 0)
