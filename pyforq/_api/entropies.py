"""Entropies of states and of their parts."""

from typing import Any

import numpy as np

from .._adapters import Held, hold
from .._adapters.reading import for_each, read_kets, read_parts
from .._engine.measures.kets import purity_of_cut, spectrum_of_cut
from .._engine.measures.matrices import spectrum_of_state
from .._engine.measures.rule import Given
from .._engine.measures.spectra import Spectrum, entropies
from .._engine.storage import compact_trace
from .._model.arguments import Dims, Endian, Indices, Mask, check_indices
from .._model.forms import GENERAL, form_of
from .._model.selections import Selection
from .._model.spaces import Space
from .._model.standards import DEFAULT_TOLERANCE, Standards, check_order, check_standards, log_of_base


def entropy(
    rho: Any, base: float = 2, *, alpha: float = 1, tol: float = DEFAULT_TOLERANCE, normalize: bool | None = None
) -> Any:
    """The von Neumann entropy −Tr(ρ log ρ) of a matrix or a ket; a stack gives an array.

    Parameters
    ----------
    alpha
        Another order, from 0 to `inf`, gives the Rényi entropy log(Tr ρ^α)/(1 − α). Below order 1, eigenvalues
        of the size of the input's rounding errors count as zero.
    tol
        How far a matrix may be from a state. Its anti-Hermitian part, and the sum of its negative eigenvalues, may
        each reach `tol` times its trace, and then count as zero. Beyond that, `ValueError` is raised.
    normalize
        True divides by the trace, and False computes on what was given. None is like False, but gives a
        `NormalizationWarning` if the trace is off 1 by more than 1e-3.

    Examples
    --------
    >>> float(pyforq.entropy(np.eye(4) / 4))
    2.0
    """
    unit, standards, order = log_of_base(base), check_standards(tol, normalize), check_order(alpha)
    return for_each(hold(rho), _entropy, np.array, standards, order) / unit


def entanglement_entropy(
    psi: Any,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    base: float = 2,
    alpha: float = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """The entropy of the kept subsystems of a ket, or of each ket in a stack (..., d).

    A square array is refused: it could be a density matrix, whose reduced entropy is no measure of
    entanglement. Pass a square stack of kets as columns, (d, d, 1). The last keywords are those of `entropy`.

    >>> float(pyforq.entanglement_entropy(np.array([1, 0, 0, 1]) / 2**0.5, 2, keep=0).round(12))
    1.0
    """
    unit, standards, order = log_of_base(base), check_standards(tol, normalize), check_order(alpha)
    return for_each(hold(psi), _of_cut, np.array, standards, order, dims, ssys, keep, trace_out, endian) / unit


def mutual_information(
    state: Any,
    dims: Dims | Space | None,
    a: Indices,
    b: Indices,
    *,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """S(a) + S(b) − S(ab) for two disjoint sets of subsystems of an operator, a stack of them, or a ket.

    Any other subsystems are traced out. `dims` can be None for an object that carries its own. The last
    keywords are those of `entropy`.

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.mutual_information(ghz, 2, 0, [1, 2]).round(12))
    2.0
    """
    unit, standards = log_of_base(base), check_standards(tol, normalize)
    if b is None:
        check_indices("b", b)
    return for_each(hold(state), _mutual_information, np.array, standards, dims, a, b, endian) / unit


def _entropy(held: Held, standards: Standards, order: float) -> Any:
    form = form_of(held.data.shape, GENERAL)
    given = Given(held.data, form, standards)
    if form.has_kets:
        return _of_part(given, Selection((form.size,), (0,)), order)[0]
    return _of_spectrum(given, spectrum_of_state(held.data), order)[0]


def _of_cut(held: Held, standards: Standards, order: float, *arguments: Any) -> Any:
    form, selection = read_kets(held, arguments)
    return _of_part(Given(held.data, form, standards), selection, order)[0]


def _mutual_information(held: Held, standards: Standards, *arguments: Any) -> Any:
    form, first, second = read_parts(held, *arguments)
    given = Given(held.data, form, standards)
    joint, is_normalised = _of_part(given, first.joined(second), 1.0)
    shared = _of_part(given, first, 1.0)[0] + _of_part(given, second, 1.0)[0] - joint
    return (shared + abs(shared)) / 2 if is_normalised else shared


def _of_part(given: Given, selection: Selection, order: float) -> tuple[Any, bool]:
    """In nats, and whether the state counts as normalised."""
    data, form = given.data, given.form
    if not form.has_kets:
        return _of_spectrum(given, spectrum_of_state(compact_trace(data, form, selection)[0]), order)
    if order == 2:
        return _second_order_entropy(given, selection)
    return _of_spectrum(given, spectrum_of_cut(data, form, selection, order), order)


def _of_spectrum(given: Given, spectrum: Spectrum, order: float) -> tuple[Any, bool]:
    is_normalised = given.accept(spectrum)
    return entropies(spectrum.values, order, given.noise_in(spectrum) if order < 1 else 0.0, given.slack), is_normalised


def _second_order_entropy(given: Given, selection: Selection) -> tuple[Any, bool]:
    purity, trace = purity_of_cut(given.data, given.form, selection)
    is_normalised = given.accept(Spectrum.of_values(trace[..., None]))
    with np.errstate(all="ignore"):
        nats = np.where(trace == 0, 0, np.maximum(0 - np.log(purity), 0))[()]
        return nats - 2 * np.log(np.where(trace == 0, 1, given.scale_of(trace)))[()], is_normalised
