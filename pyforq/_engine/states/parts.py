"""The entropies of several parts of one state, in nats, with the work shared between them."""

from collections.abc import Sequence
from functools import lru_cache
from math import prod

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.memory import new_array, require_memory
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import StateData
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets, cached_by_subsets
from .. import routes
from ..linalg.hermitian import gram_spectrum
from ..linalg.kernels import has_small_eigenvalue
from ..linalg.one_pass import reduced_eigenvalues
from ..linalg.spectrum import Spectrum
from ..spectra import many_parts
from ..spectra.small_parts import spectra_of_small_parts, suits_small_parts
from ..spectra.subset_purities import spectra_of_subsets, suits_subset_purities
from ..storage import compact_trace, densify
from .matrix import Matrix
from .renyi import entropy_of_weights, largest_entropy, renyi_entropy
from .state import State
from .validation import Validated


def entropies_in_joint_state(rho: State, subsets: Subsets, orders: Orders) -> Sequence[Values]:
    """Return the entropy of each subset. All are traced from the state of their union, which is repaired once."""
    given, system = rho.given, rho.system
    if rho.stored.is_positive or not given.options.validate:  # then there is nothing to repair
        return list(summable_entropies(rho, subsets, orders))
    union, proper, places = _union_and_proper_subsets(subsets)
    joint = system if union == system.keep else system.keeping(union)
    return [*map(_entropies_of_parts(rho, joint, proper, orders).__getitem__, places)]


@lru_cache(maxsize=256)
def _union_and_proper_subsets(subsets: Subsets) -> tuple[Subset, Subsets, list[int]]:
    """Return all subsystems in the subsets, and the subsets that have some of those but not all.

    Last comes the place of each subset in a list of the union, of nothing, and of those.
    """
    union = tuple(sorted({subsystem for subset in subsets for subsystem in subset}))
    proper = tuple(dict.fromkeys(subset for subset in subsets if 0 < len(subset) < len(union)))
    return union, proper, [0 if len(subset) == len(union) else ((), *proper).index(subset) + 1 for subset in subsets]


def _entropies_of_parts(rho: State, joint: Selection, proper: Subsets, orders: Orders) -> list[Values]:
    """Return the entropies of the joint state, of nothing, and of its `proper` parts."""
    given, rows = rho.given, None
    if joint is not rho.part or (dense := rho.stored.if_dense()) is None:
        data, rows = compact_trace(given.data, given.shape, joint)
        dense = (matrix := Matrix(data).in_memory()).if_dense()
    if dense is not None and rows is None and lowest_order(orders) >= 1:
        values, inspection = reduced_eigenvalues(dense, joint, proper)
        validated = rho.validated(inspection)
        return [
            entropy_of_weights(own, validated, orders) for own in (inspection.terms, validated.shares[..., :1], *values)
        ]

    matrix, whole, validated = _repaired(rho, matrix if dense is None else Matrix(dense), orders)
    positions: Sequence[int]
    if rows is not None and not validated.was_repaired:  # a Space has cached the index maps of its own cuts
        matrix, inner, positions = Matrix(given.data), joint, range(len(joint.dims))
    else:
        inner = joint.within(joint) if rows is None else rows.restrict_selection(joint, joint)
        positions = joint.keep
    parts = (inner.keeping(tuple(map(positions.index, subset))) for subset in proper)
    spectra = (Matrix(matrix.data, matrix.shape, part).entropy_terms(given, orders) for part in parts)
    return [renyi_entropy(own, validated, orders) for own in (whole, Spectrum(validated.shares[..., :1]), *spectra)]


def _repaired(rho: State, matrix: Matrix, orders: Orders) -> tuple[Matrix, Spectrum, Validated]:
    """Return the repaired matrices and their spectrum. One decomposition gives both, from order 1."""
    if lowest_order(orders) >= 1:
        positive, inspection = matrix.positive_part(needs_eigenvalues=True)
        return positive, Spectrum(*inspection), rho.validated(inspection)
    validated = rho.validated(spectrum := matrix.entropy_terms(rho.given, orders))
    return matrix.positive_part()[0] if validated.was_repaired else matrix, spectrum, validated


def summable_entropies(rho: State, subsets: Subsets, orders: Orders) -> Array:
    """Return `separate_entropies`. An unvalidated zero matrix's can be infinite, which leaves a sum undefined."""
    nats = separate_entropies(rho, subsets, orders)
    return nats if rho.given.options.validate else np.where(np.isinf(nats), np.nan, nats)


def separate_entropies(rho: State, subsets: Subsets, orders: Orders) -> Array:
    """Return the entropy of each subset, along a first axis. Each is repaired alone, as `was_repaired` then tells."""
    given, system = rho.given, rho.system
    if orders == 2 and suits_subset_purities(given, system, subsets) and routes.SUBSET_PURITIES.take():
        terms, places = spectra_of_subsets(given, system, subsets)
        return np.asarray(rho.entropy_from(terms, orders)).take(places)
    parts = many_parts.distinct_parts(subsets, system.dims, given.shape.has_kets and not system.has_fermions)
    if stack := given.shape.stack:
        require_memory(8 * len(subsets) * prod(stack), "an entropy for each part of each state")
    if orders == 1 and suits_small_parts(given, system, parts) and routes.PARTS_IN_ONE_CALL.take():
        terms, places = spectra_of_small_parts(given, system, parts)
        return np.asarray(rho.entropy_from(terms, orders)).take(places)

    routes.SHARED_TRACES.note()
    given = many_parts.gathered_if_better(given, system, parts.widest)
    nats = new_array((len(parts.subsets), *stack, *np.shape(orders)), float)
    by_item = np.moveaxis(nats, 0, len(stack)) if stack else nats
    alone = many_parts.parts_to_take_alone(given, system, parts, lowest_order(orders))
    for group in many_parts.groups_of_reduced_states(given, system, parts, alone.copy()):
        if (found := _entropies_of_group(rho, group.matrices, orders)) is None:
            alone.update(np.ravel(group.parts).tolist())
        else:
            by_item[group.position] = found
    for index in alone:
        part = State(given, system.keeping(parts.subsets[index]))
        nats[index] = part.entropy(orders)
        rho.was_repaired |= part.was_repaired
    return nats.take(parts.inverse, 0)


def _entropies_of_group(rho: State, matrices: StateData, orders: Orders) -> Values | None:
    """Return their entropies, or None if they are a ket's Gram matrices and have lost small eigenvalues that matter."""
    if not rho.given.shape.has_kets:
        return rho.entropy_of(Matrix(matrices), orders)
    terms, threshold = gram_spectrum(densify(matrices), orders), rho.given.small_eigenvalue_threshold(of_ket=True)
    has_lost = (
        lowest_order(orders) < 1 and isinstance(terms, Spectrum) and has_small_eigenvalue(terms.values, threshold)
    )
    return None if has_lost else rho.entropy_from(terms, orders)


def largest_entropies(rho: State, subsets: Subsets) -> Array:
    """Return the logarithm of each subset's `max_rank`."""
    return _largest_entropies(subsets, rho.system.dims, rho.given.shape.has_kets)


@cached_by_subsets
def _largest_entropies(subsets: Subsets, dims: tuple[int, ...], of_ket: bool) -> Array:
    sizes, whole = (prod(dims[subsystem] for subsystem in subset) for subset in subsets), prod(dims)
    return np.array([largest_entropy(min(size, whole // size) if of_ket else size) for size in sizes])
