"""Validates one of two compared states, and returns it in the form that a formula needs."""

from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.codes import Wanted
from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..linalg.eigenvectors import cholesky_factors, eigenpairs_of, eigenpairs_of_factors
from ..linalg.products import scaled_columns
from ..linalg.resolution import rounding_limit
from ..linalg.spectrum import Spectrum, spectrum_of_trace
from ..linalg.svd import triangular_factor
from ..native.in_place import gram_matrix
from ..sectors.matrices import nonzero_mask
from ..spectra.normalization import Normalization, normalization_of, unchecked_normalization
from .matrix import positive_part
from .pairs.common_basis import Operand

# With fewer of its columns in use, a factor is worth copying without the others.
_MIN_USED_SHARE = 0.75


class Eigensystem(NamedTuple):
    """A repaired state, diagonalised. The arrays (..., n) run through all blocks, and are divided by the trace."""

    vectors: list[Array]  # for each entry of the operand's `blocks`
    values: Array  # not negative, and without what is only rounding error
    roots: Array  # their square roots, which outlast values that underflow
    root_floor: Array  # the square root of each value's estimated error
    is_zero: Array  # the directions outside the support
    discarded: Values  # the weight in those directions, or below zero
    scale: Normalization  # its `total` is divided out already


def validate_factors(operand: Operand) -> Normalization:
    """Validate an operand that has factors. It is positive by construction, so only its trace is found."""
    with np.errstate(all="ignore"):
        vectors = (block.reshape(*block.shape[:-2], prod(block.shape[-2:])) for block in operand.blocks)
        trace = operand.sum_over_blocks([np.vecdot(vector, vector).real for vector in vectors])
    return normalization_of(operand.state, spectrum_of_trace(trace))


def positive_blocks(operand: Operand) -> tuple[list[Array], Normalization]:
    """Return the repaired matrices, whose trace is the normalization's `total`."""
    state, blocks = operand.state, operand.blocks
    if operand.has_factors:
        return [gram_matrix(as_double(block), 0) for block in blocks], validate_factors(operand)
    if not state.options.validate:
        return blocks, unchecked_normalization(state, operand.join([block.diagonal(0, -2, -1) for block in blocks]))
    positive, spectrum = repaired_blocks(operand, needs_eigenvalues=False)
    return positive, normalization_of(state, spectrum)


def repaired_blocks(operand: Operand, *, needs_eigenvalues: bool) -> tuple[list[Array], Spectrum]:
    """Return `positive_part` of an operand that has matrices. The spectrum is not yet validated."""
    parts = [positive_part(block, needs_eigenvalues=needs_eigenvalues) for block in operand.blocks]
    return [np.asarray(positive) for positive, _ in parts], operand.join_spectra([spectrum for _, spectrum in parts])


def factors_of(operand: Operand) -> tuple[list[Array], Normalization]:
    """Return factors F of the repaired matrices F F†, with no more columns than rows. Their trace is `total`."""
    state, blocks = operand.state, operand.blocks
    if operand.has_factors:
        scale = validate_factors(operand)
        return [triangular_factor(f.mT).mT if f.shape[-1] > f.shape[-2] else f for f in blocks], scale
    if not operand.is_split and (found := cholesky_factors(blocks[0], state.rounding_tolerance(blocks[0].shape[-1]))):
        return [found[1]], normalization_of(state, found[0])
    system = eigensystem_of(operand, wanted=Wanted.WANTS_FACTOR)
    return factors_from(operand, system.vectors, system.values), system.scale


def factors_from(operand: Operand, all_vectors: list[Array], all_values: Array) -> list[Array]:
    """Return V √Λ for each block of an eigensystem, whose vectors this overwrites. Columns of zeros may be left out."""
    factors = []
    for vectors, values in zip(all_vectors, operand.split(all_values, all_vectors), strict=True):
        is_used = nonzero_mask(values, 1)
        is_used[-1] = True
        if is_used.mean() < _MIN_USED_SHARE:
            vectors, values = vectors.mT[..., is_used, :].mT, values[..., is_used]
        factors.append(scaled_columns(vectors, np.sqrt(values)))
    return factors


def eigensystem_of(
    operand: Operand, *, may_truncate: bool = True, wanted: Wanted = Wanted.WANTS_EIGENVECTORS
) -> Eigensystem:
    """Return the eigenvectors and eigenvalues of each block. Those of factors come from an SVD."""
    state = operand.state
    if operand.has_factors:
        pairs = [eigenpairs_of_factors(block, state.epsilon) for block in operand.blocks]
    else:
        diagonalised = partial(eigenpairs_of, may_truncate=may_truncate, wanted=wanted)
        pairs = [diagonalised(block, state.epsilon) for block in operand.blocks]
    spectrum = operand.join_spectra([pair.spectrum for pair in pairs])
    scale = normalization_of(state, spectrum)
    root_floor, is_zero, is_noise = map(operand.join, zip(*(pair.resolution for pair in pairs), strict=True))
    vectors, total = [pair.vectors for pair in pairs], np.asarray(scale.total)[..., None]
    with np.errstate(all="ignore"):
        values, roots, discarded = spectrum.values, spectrum.resolved_roots, np.zeros(())
        if is_noise.any() or not (values > 0).all():
            # A solver's noise can be far above rounding. Its positive eigenvalues are then part of the repaired state.
            rounding = rounding_limit(values, state.epsilon, max(block.shape[-2] for block in operand.blocks))
            is_dropped = is_noise & (values <= rounding)
            values, roots = np.where(is_dropped, 0, np.maximum(values, 0)), np.where(is_dropped, 0, roots)
            total = total if not state.options.validate else values.sum(-1, keepdims=True)
            total = total + (total == 0)
            discarded = np.where(is_zero | (spectrum.values < 0), abs(spectrum.values), 0).sum(-1) / total[..., 0]
        norm, scale = np.sqrt(total), scale._replace(total=1.0)
        return Eigensystem(vectors, values / total, roots / norm, root_floor / norm, is_zero, discarded, scale)
