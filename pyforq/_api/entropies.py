"""Entropies of states and of their parts."""

from typing import Any

import numpy as np

from .._adapters import Held, hold
from .._engine.mixed_states import spectrum_of_part
from .._engine.pure_states import purity_of_cut, spectrum_of_cut
from .._engine.spectra import Spectrum, entropies
from .._model.arguments import Dims, Endian, Indices, Mask, check_indices
from .._model.forms import GENERAL, form_of
from .._model.numbers import Array
from .._model.selections import Selection
from .._model.spaces import Space
from .._model.standards import DEFAULT_TOLERANCE, check_order, check_standards, log_of_base
from .reading import choose_for, choose_parts, for_each, read_kets, read_parts
from .states import NEAR_ONE, Given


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
    unit, standards = log_of_base(base), check_standards(tol, normalize)
    order = check_order(alpha)

    def serve(held: Held) -> Any:
        form = form_of(held.data.shape, GENERAL)
        return entropy_of_part(Given(held, form, standards), Selection((form.size,), (0,)), order)[0][()] / unit

    return for_each(hold(rho), serve, np.array)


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
    unit, standards = log_of_base(base), check_standards(tol, normalize)
    order, whole = check_order(alpha), hold(psi)
    choice = choose_for(whole, dims, ssys, keep, trace_out, endian)

    def serve(held: Held) -> Any:
        form, selection = read_kets(held, choice)
        return entropy_of_part(Given(held, form, standards), selection, order)[0][()] / unit

    return for_each(whole, serve, np.array)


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
    choices = choose_parts(dims, a, check_indices("b", b), endian)

    def serve(held: Held) -> Any:
        form, first, second = read_parts(held, *choices)
        given = Given(held, form, standards)
        joint, is_normalised = entropy_of_part(given, first.joined(second))
        s_a, s_b = (entropy_of_part(given, part, warns=False)[0][()] for part in (first, second))
        shared = (s_a + s_b - joint[()]) / unit
        return shared * (shared * unit > 0) + 0 if is_normalised else shared

    return for_each(hold(state), serve, np.array)


def entropy_of_part(given: Given, selection: Selection, order: float = 1, *, warns: bool = True) -> tuple[Array, bool]:
    """In nats, and whether the state counts as normalised."""
    if not given.form.has_kets:
        spectrum = spectrum_of_part(given.held.data, given.form, selection)
    elif order != 2:
        spectrum = spectrum_of_cut(given.held.data, given.form, selection, order)
    else:
        return _second_order_entropy(given, selection)
    is_normalised = given.accept(spectrum, warns=warns)
    slack = np.inf if given.standards.normalize else min(4 * given.noise(0), NEAR_ONE)
    return entropies(spectrum.values, order, given.noise_in(spectrum), slack), is_normalised


def _second_order_entropy(given: Given, selection: Selection) -> tuple[Array, bool]:
    purity, trace = purity_of_cut(given.held.data, given.form, selection)
    is_normalised = given.accept(Spectrum.of_values(trace[..., None]))
    with np.errstate(all="ignore"):
        nats = np.where(trace == 0, 0, np.maximum(0 - np.log(purity), 0))
        return nats - 2 * np.log(np.where(trace == 0, 1, given.scale_of(trace))), is_normalised
