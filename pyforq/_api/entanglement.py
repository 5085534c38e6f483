"""Measures of entanglement. Each takes `tol` and `normalize` as `entropy` does, and gives an array for a stack."""

from typing import Any

import numpy as np

from .._adapters import Held, hold
from .._adapters.reading import for_each, read, read_kets, read_parts
from .._engine.measures.kets import singular_values, spectrum_of_cut
from .._engine.measures.matrices import negative_weight
from .._engine.measures.rule import Given
from .._engine.measures.spectra import Spectrum, concurrences, entropies
from .._engine.storage import compute, densify
from .._model.arguments import Dims, Endian, Indices, Mask
from .._model.forms import GENERAL, form_of
from .._model.memory import in_double
from .._model.spaces import Space
from .._model.standards import DEFAULT_TOLERANCE, Standards, check_standards, log_of_base


def negativity(
    state: Any,
    dims: Dims | Space | None,
    a: Indices,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """(‖ρ^Ta‖₁ − Tr ρ)/2, the weight of the partial transpose's negative eigenvalues, between parts `a` and `b`.

    `b=None` is all the rest; any other subsystems are traced out first. A ket that is cut in two needs no
    projector. `dims` can be None for an object that carries its own. The last keywords are those of `entropy`.

    >>> float(pyforq.negativity([0.6, 0, 0, 0.8], 2, 0).round(12))
    0.48
    """
    return for_each(hold(state), _negativity, np.array, check_standards(tol, normalize), False, dims, a, b, endian)


def log_negativity(
    state: Any,
    dims: Dims | Space | None,
    a: Indices,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """log ‖ρ^Ta‖₁, which is log(1 + 2 negativity) for a state. The arguments are those of `negativity`.

    >>> float(pyforq.log_negativity([1, 0, 0, 1], 2, 0, normalize=True).round(12))
    1.0
    """
    unit, standards = log_of_base(base), check_standards(tol, normalize)
    return for_each(hold(state), _negativity, np.array, standards, True, dims, a, b, endian) / unit


def concurrence(state: Any, *, tol: float = DEFAULT_TOLERANCE, normalize: bool | None = None) -> Any:
    """Wootters' concurrence of two qubits, max(0, λ₁ − λ₂ − λ₃ − λ₄), for a ket or a matrix of any rank.

    The λ are the falling roots of the eigenvalues of ρ (σʸ⊗σʸ) ρ* (σʸ⊗σʸ). The keywords are those of `entropy`.

    >>> float(pyforq.concurrence([0.6, 0, 0, 0.8]).round(12))
    0.96
    """
    return for_each(hold(state), _concurrence, np.array, check_standards(tol, normalize))


def entanglement_of_formation(
    state: Any, *, base: float = 2, tol: float = DEFAULT_TOLERANCE, normalize: bool | None = None
) -> Any:
    """The binary entropy of (1 + √(1 − C²))/2, where C is the `concurrence` of two qubits.

    >>> float(pyforq.entanglement_of_formation([1, 0, 0, 1], normalize=True).round(12))
    1.0
    """
    unit = log_of_base(base)
    return formation_from(concurrence(state, tol=tol, normalize=normalize)) / unit


def schmidt_values(
    psi: Any,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """The singular values of a ket across a cut, falling, as many as the smaller side has states.

    If that is over 65,536 for a sparse ket or a restricted basis, the zeros that the basis implies are left out.

    Their squares are the reduced state's eigenvalues, but they come from an SVD, so 1e-11 beside 1 survives.
    The arguments are those of `entanglement_entropy`.

    >>> pyforq.schmidt_values([0.6, 0, 0, 0.8], 2, keep=0)
    array([0.8, 0.6])
    """
    standards = check_standards(tol, normalize)
    return for_each(hold(psi), _schmidt_values, np.array, standards, dims, ssys, keep, trace_out, endian)


def formation_from(concurrence: Any) -> Any:
    """In nats. The smaller probability is written so that it does not cancel."""
    square = np.minimum(concurrence, 1) ** 2
    smaller = square / (2 + 2 * np.sqrt(1 - square))
    return entropies(np.stack([smaller, 1 - smaller], -1), 1, 0, 0)


def _schmidt_values(held: Held, standards: Standards, *arguments: Any) -> Any:
    form, selection = read_kets(held, arguments)
    values = singular_values(held.data, form, selection)
    with np.errstate(over="ignore"):
        Given(held.data, form, standards).accept(Spectrum.of_values(values**2))
    return values / np.hypot.reduce(values, -1, keepdims=True) if standards.normalize else values


def _negativity(held: Held, standards: Standards, logarithmic: bool, *arguments: Any) -> Any:
    form, first, second = read_parts(held, *arguments)
    given = Given(held.data, form, standards)
    if form.has_kets and first.kept_size * second.kept_size == first.size:
        # ‖ρ^Ta‖₁ is the squared sum of the Schmidt values, whose logarithm is the entropy of order 1/2.
        spectrum = spectrum_of_cut(held.data, form, first, 0.5)
        nats = entropies(spectrum.values, 0.5, given.noise_in(spectrum), np.inf)
        weight = np.add.reduce(spectrum.values, -1) * np.expm1(nats) / 2
    elif first.has_fermions:
        raise TypeError(
            "the negativity of a mixed state, or of a ket with some subsystems traced out, cannot honour a Space with "
            "fermions: their partial transpose is a different one"
        )
    else:
        weight, spectrum = negative_weight(held.data, form, first, second, given.noise)
    is_normalised = given.accept(spectrum)
    if not (logarithmic or standards.normalize):
        return weight
    trace = np.maximum(spectrum.values, 0).sum(-1)
    if not logarithmic:
        return weight / trace
    with np.errstate(divide="ignore"):
        return np.log1p(2 * weight / trace) if is_normalised else np.log(trace + 2 * weight)


def _concurrence(held: Held, standards: Standards) -> Any:
    form = form_of(held.data.shape, GENERAL)
    dims = held.labels.dims if held.labels and not held.labels.objection else (form.size,)
    if [dim for dim in dims if dim > 1] not in ([4], [2, 2]):
        raise ValueError(
            f"expected a state of two qubits, but it has dimensions {list(dims)}; reduce it to two with "
            f"partial_trace, or use negativity"
        )
    data = held.data
    if form.size != 4:  # the object has a restricted basis
        data = compute(data, *read(held, GENERAL, (None, None, None, (), "big")))
        form = form_of(data.shape, GENERAL)
    state = densify(data).reshape(form.shape)
    if form.has_kets:
        kets = in_double(state)
        with np.errstate(all="ignore"):
            trace = np.vecdot(kets, kets).real
            values = 2 * abs(kets[..., 0] * kets[..., 3] - kets[..., 1] * kets[..., 2]) + (trace - trace)  # or NaN
        spectrum = Spectrum.of_values(trace[..., None])
    else:
        values, spectrum = concurrences(state)
    Given(held.data, form, standards).accept(spectrum)
    return values / spectrum.values.sum(-1) if standards.normalize else values
