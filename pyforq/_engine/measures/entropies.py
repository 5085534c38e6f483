"""Entropies of one part of a state, or of many, in nats."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import StateData
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets
from ..linalg.hermitian import gram_spectrum
from ..linalg.spectrum import has_small_eigenvalue, spectrum_of_trace
from ..spectra import many_parts
from ..spectra.kets import gram_matrices_of_cut
from ..spectra.matrices import spectrum_of_matrices
from ..spectra.parts import spectrum_of_part
from ..spectra.validation import Findings, State, combine_findings, validate_spectrum
from ..spectra.validation.diagnosis import warn_of_trace
from ..storage import densify
from .formulas import entropy_for_trace, renyi_entropy


class Entropy(NamedTuple):
    nats: Values
    findings: Findings


def entropy_of_part(state: State, part: Selection | None, orders: Orders) -> Entropy:
    """Return the Rényi entropy of a part of the state, or of all of it."""
    if orders == 2 and part is not None and state.shape.has_kets:
        return _renyi2_entropy(state, gram_matrices_of_cut(state.data, state.shape, part))
    spectrum = spectrum_of_part(state, part, lowest_order(orders))
    validated = validate_spectrum(state, spectrum)
    return Entropy(renyi_entropy(validated, orders), validated.findings)


def entropies_of_parts(state: State, system: Selection, subsets: Subsets, orders: Orders) -> tuple[Array, Findings]:
    """Return the entropy of each subset of the `system`'s subsystems, along a first axis. Each is repaired alone."""
    parts = many_parts.distinct_parts(subsets, system.dims, state.shape.has_kets and not system.has_fermions)
    state = many_parts.gathered_if_better(state, system, parts.widest)
    quiet, findings = state.without_trace_warning(), []
    order_axis = (len(orders),) if isinstance(orders, tuple) else ()
    stack = state.shape.stack
    nats = new_array((len(parts.subsets), *stack, *order_axis), float)
    by_item = np.moveaxis(nats, 0, len(stack)) if stack else nats

    alone = many_parts.parts_to_take_alone(state, system, parts, lowest_order(orders))
    for batch in many_parts.batches_of_reduced_states(state, system, parts, alone.copy()):
        if (entropy := _entropy_of_reduced_states(quiet, batch.matrices, orders)) is None:
            alone.update(np.ravel(batch.parts).tolist())
        else:
            by_item[batch.position] = entropy.nats
            findings.append(entropy.findings)
    for index in alone:
        entropy = entropy_of_part(quiet, system.keeping(parts.subsets[index]), orders)
        nats[index] = entropy.nats
        findings.append(entropy.findings)

    combined = combine_findings(findings)
    warn_of_trace(state, combined.min_trace, combined.max_trace, combined.has_non_finite)
    return nats.take(parts.inverse, 0), combined


def entropy_profile(state: State, system: Selection, subsets: Subsets, orders: Orders) -> Array:
    """Return the entropy of each subset, along an axis after the stack's."""
    nats, _ = entropies_of_parts(state, system, subsets, orders)
    return np.moveaxis(nats, 0, len(state.shape.stack)).copy() if state.shape.stack else nats


def _entropy_of_reduced_states(state: State, matrices: StateData, orders: Orders) -> Entropy | None:
    """Return their entropies, or None if they are a ket's Gram matrices and have lost small eigenvalues that matter."""
    has_kets = state.shape.has_kets
    small_threshold = state.small_eigenvalue_threshold(of_ket=has_kets) if lowest_order(orders) < 1 else 0
    if not has_kets:
        spectrum = spectrum_of_matrices(matrices, small_threshold)
    elif orders == 2 and matrices.shape[-1] > many_parts.MAX_BATCHED_DIMENSION:
        return _renyi2_entropy(state, [densify(matrices)[..., None, :, :]])
    else:
        spectrum = gram_spectrum(densify(matrices))
        if small_threshold and has_small_eigenvalue(spectrum, small_threshold):
            return None
    validated = validate_spectrum(state, spectrum)
    return Entropy(renyi_entropy(validated, orders), validated.findings)


def _renyi2_entropy(state: State, grams: list[Array]) -> Entropy:
    """Return −log Tr ρ², which needs no eigenvalues, from a ket's Gram matrices (..., count, n, n). Those change."""
    stack = grams[0].shape[:-3]
    with np.errstate(all="ignore"):
        trace = np.asarray(sum(np.trace(blocks, 0, -2, -1).real.sum(-1) for blocks in grams))
        vectors = [blocks.reshape(*stack, prod(blocks.shape[-3:])).view(float) for blocks in grams]
        for vector in vectors:
            vector /= trace[..., None]
        purity = np.where(trace == 0, 1, sum(np.vecdot(vector, vector) for vector in vectors))
    validated = validate_spectrum(state, spectrum_of_trace(trace))
    return Entropy(entropy_for_trace(np.maximum(0 - np.log(purity), 0), validated, 2), validated.findings)
