"""Entropies of one part of a state, or of many, in nats."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.memory import new_array, require_memory
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import StateData, is_dask
from ..._model.shapes.state_shapes import GENERAL, read_shape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets, cached_by_subsets
from .. import routes
from ..inputs import Input, traces_of
from ..linalg.hermitian import gram_spectrum
from ..linalg.spectrum import Spectrum, has_small_eigenvalue
from ..spectra import many_parts
from ..spectra.many_parts import DistinctParts
from ..spectra.small_parts import spectra_of_small_parts, suits_small_parts
from ..spectra.subset_purities import spectra_of_subsets, suits_subset_purities
from ..states.matrix import spectrum_of_matrices
from ..states.parts import spectrum_of_part
from ..states.renyi import renyi_entropy
from ..states.validation import NO_FINDINGS, Findings, combine_findings, unchecked_divisor, validate_spectrum
from ..storage import compact_trace, densify
from .entrywise import sum_of_squares
from .ranges import at_most, largest_entropy


class Entropy(NamedTuple):
    nats: Values
    findings: Findings


def entropy_of_part(state: Input, part: Selection | None, orders: Orders) -> Entropy:
    """Return the Rényi entropy of a part of the state, or of all of it."""
    if not state.shape.has_kets:
        matrices = state.data if part is None else compact_trace(state.data, state.shape, part)[0]
        nats, findings = _entropy_of_matrices(state, matrices, orders)
    else:
        nats, findings = _entropy_of_spectrum(state, spectrum_of_part(state, part, orders), orders)
    rank = _largest_rank(state, part.kept_size, part.size) if part else state.shape.dimension
    return Entropy(at_most(largest_entropy(rank), nats, state.options), findings)


def entropy(state: Input, part: Selection | None, orders: Orders) -> Values:
    return entropy_of_part(state, part, orders).nats


def _largest_rank(state: Input, kept_size: int, size: int) -> int:
    return min(kept_size, size // kept_size) if state.shape.has_kets else kept_size


def _entropy_of_spectrum(state: Input, spectrum: Spectrum, orders: Orders) -> Entropy:
    validated = validate_spectrum(state, spectrum)
    return Entropy(renyi_entropy(validated, orders), validated.findings)


def _entropy_of_matrices(state: Input, matrices: StateData, orders: Orders) -> Entropy:
    """Return the entropy of matrices that come from this state. Unvalidated, order 2 is −log Tr ρ†ρ."""
    if not state.options.validate and orders == 2:
        return Entropy(_minus_log_purity(state, matrices), NO_FINDINGS)
    matrices = densify(matrices) if is_dask(matrices) else matrices
    entropy = _entropy_of_spectrum(
        state, spectrum_of_matrices(matrices, state if lowest_order(orders) < 1 else None), orders
    )
    if not state.options.validate and isinstance(orders, tuple) and 2 in orders:
        np.asarray(entropy.nats)[..., np.equal(orders, 2)] = np.asarray(_minus_log_purity(state, matrices))[..., None]
    return entropy


def _minus_log_purity(state: Input, matrices: StateData) -> Values:
    shape = read_shape(matrices.shape, GENERAL)
    with np.errstate(all="ignore"):
        purities = sum_of_squares(matrices, shape)[0]
        if state.options.normalize:
            purities = purities / unchecked_divisor(state, traces_of(matrices, shape)[..., None]) ** 2
        nats: Values = 0 - np.log(purities)
    return nats


def entropies_of_parts(state: Input, system: Selection, subsets: Subsets, orders: Orders) -> tuple[Array, Findings]:
    """Return the entropy of each subset of the `system`'s subsystems, along a first axis. Each is repaired alone."""
    if orders == 2 and suits_subset_purities(state, system, subsets) and routes.SUBSET_PURITIES.take():
        return _entropies_at(state, *spectra_of_subsets(state, system, subsets), orders)
    parts = many_parts.distinct_parts(subsets, system.dims, state.shape.has_kets and not system.has_fermions)
    if state.shape.stack:
        require_memory(8 * len(subsets) * prod(state.shape.stack), "an entropy for each part of each state")
    if orders == 1 and suits_small_parts(state, system, parts) and routes.PARTS_IN_ONE_CALL.take():
        return _entropies_at(state, *spectra_of_small_parts(state, system, parts), orders)
    routes.SHARED_TRACES.note()
    return _entropies_from_shared_traces(state, system, parts, orders)


def _entropies_at(state: Input, spectra: Spectrum, places: Array, orders: Orders) -> tuple[Array, Findings]:
    nats, findings = _entropy_of_spectrum(state, spectra, orders)
    return np.asarray(nats).take(places), findings


def _entropies_from_shared_traces(
    state: Input, system: Selection, parts: DistinctParts, orders: Orders
) -> tuple[Array, Findings]:
    state = many_parts.gathered_if_better(state, system, parts.widest)
    findings = []
    order_axis = (len(orders),) if isinstance(orders, tuple) else ()
    stack = state.shape.stack
    nats = new_array((len(parts.subsets), *stack, *order_axis), float)
    by_item = np.moveaxis(nats, 0, len(stack)) if stack else nats

    alone = many_parts.parts_to_take_alone(state, system, parts, lowest_order(orders))
    for group in many_parts.groups_of_reduced_states(state, system, parts, alone.copy()):
        if (entropy := _entropy_of_reduced_states(state, group.matrices, orders)) is None:
            alone.update(np.ravel(group.parts).tolist())
        else:
            by_item[group.position] = entropy.nats
            findings.append(entropy.findings)
    for index in alone:
        entropy = entropy_of_part(state, system.keeping(parts.subsets[index]), orders)
        nats[index] = entropy.nats
        findings.append(entropy.findings)

    return nats.take(parts.inverse, 0), combine_findings(findings)


def entropy_profile(state: Input, system: Selection, subsets: Subsets, orders: Orders) -> Array:
    """Return the entropy of each subset, along an axis after the stack's."""
    nats, _ = entropies_of_parts(state, system, subsets, orders)
    bounds = _largest_entropies(subsets, system.dims, state.shape.has_kets).reshape(-1, *(1,) * (nats.ndim - 1))
    nats = at_most(bounds, nats, state.options)
    return np.moveaxis(nats, 0, len(state.shape.stack)).copy() if state.shape.stack else nats


@cached_by_subsets
def _largest_entropies(subsets: Subsets, dims: tuple[int, ...], of_ket: bool) -> Array:
    sizes, whole = (prod(dims[subsystem] for subsystem in subset) for subset in subsets), prod(dims)
    return np.array([largest_entropy(min(size, whole // size) if of_ket else size) for size in sizes])


def _entropy_of_reduced_states(state: Input, matrices: StateData, orders: Orders) -> Entropy | None:
    """Return their entropies, or None if they are a ket's Gram matrices and have lost small eigenvalues that matter."""
    if not state.shape.has_kets:
        return _entropy_of_matrices(state, matrices, orders)
    spectrum = gram_spectrum(densify(matrices), orders)
    if lowest_order(orders) < 1 and has_small_eigenvalue(spectrum, state.small_eigenvalue_threshold(of_ket=True)):
        return None
    return _entropy_of_spectrum(state, spectrum, orders)
