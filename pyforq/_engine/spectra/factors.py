"""Validates one of two compared states, and returns it in the form that a formula needs."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..linalg.block_spectra import with_block_scale
from ..linalg.eigenvectors import eigenvectors_of, full_rank_factors
from ..linalg.hermitian import positive_parts
from ..linalg.spectrum import concatenate_blocks, spectrum_of_trace, split_blocks
from ..linalg.svd import singular_vectors, triangular_factor
from ..native.in_place import gram_matrix
from ..sectors.matrices import nonzero_mask
from .common_basis import Operand
from .normalization import Normalization, normalization_of, unchecked_normalization


class Eigensystem(NamedTuple):
    """A repaired state, diagonalised block by block."""

    vectors: list[Array]
    probabilities: list[Array]  # those that are only rounding error are zero
    validated: Normalization
    dropped: Values  # the share of the trace that was taken for rounding error


def validate_factors(operand: Operand) -> Normalization:
    """Validate an operand that has factors. It is positive by construction, so only its trace is found."""
    with np.errstate(all="ignore"):
        vectors = (block.reshape(*block.shape[:-2], prod(block.shape[-2:])) for block in operand.blocks)
        trace = operand.sum_over_blocks([np.vecdot(vector, vector).real for vector in vectors])
    return normalization_of(operand.state, spectrum_of_trace(trace))


def positive_blocks(operand: Operand) -> tuple[list[Array], Normalization]:
    """Return the repaired matrices, whose trace is the validated spectrum's `total`."""
    if operand.has_factors:
        return [gram_matrix(as_double(block), 0) for block in operand.blocks], validate_factors(operand)
    state = operand.state
    if state.options.validate is False:
        diagonals = [block.diagonal(0, -2, -1) for block in operand.blocks]
        diagonal = concatenate_blocks(diagonals) if operand.is_split else diagonals[0]
        return operand.blocks, unchecked_normalization(state, diagonal)
    parts = [positive_parts(block, state.rounding_tolerance(block.shape[-1])) for block in operand.blocks]
    validated = normalization_of(state, operand.join_spectra([spectrum for _, spectrum in parts]))
    return [positive for positive, _ in parts], validated


def factors_of(operand: Operand) -> tuple[list[Array], Normalization]:
    """Return factors F of the repaired matrices F F†, with no more columns than rows. Their trace is `total`."""
    state, blocks = operand.state, operand.blocks
    if operand.has_factors:
        validated = validate_factors(operand)
        return [triangular_factor(f.mT).mT if f.shape[-1] > f.shape[-2] else f for f in blocks], validated
    if not operand.is_split and (found := full_rank_factors(blocks[0], state.rounding_tolerance(blocks[0].shape[-1]))):
        return [found[1]], normalization_of(state, found[0])
    system, factors = eigensystem_of(operand), []
    for vectors, probabilities in zip(system.vectors, system.probabilities, strict=True):
        is_used = nonzero_mask(probabilities, 1)
        is_used[-1] = True
        factors.append(vectors[..., is_used] * probabilities[..., None, is_used] ** 0.5)
    return factors, system.validated._replace(total=1.0)


def eigensystem_of(operand: Operand) -> Eigensystem:
    """Return the eigenvectors and probabilities of each block. Those of factors come from an SVD."""
    state, spectra, vectors = operand.state, [], []
    for block in operand.blocks:
        if operand.has_factors:
            columns, values, _ = singular_vectors(block)
            with np.errstate(over="ignore"):
                spectrum = with_block_scale(block, values**2)
        else:
            spectrum, columns = eigenvectors_of(block, state.rounding_tolerance(block.shape[-1]))
        spectra.append(spectrum)
        vectors.append(columns)
    whole = operand.join_spectra(spectra)
    validated = normalization_of(state, whole)
    assert whole.block_scale
    tolerance = state.rounding_tolerance(whole.block_scale.dimension) ** (2 if operand.has_factors else 1)
    with np.errstate(all="ignore"):
        positive = np.maximum(whole.values, 0) / np.asarray(validated.total)[..., None]
    resolved = np.where(whole.values <= tolerance * whole.block_scale.largest, 0, positive)
    by_block = split_blocks(resolved, [spectrum.values for spectrum in spectra]) if operand.is_split else [resolved]
    dropped = np.where(resolved == 0, positive, 0).sum(-1)
    return Eigensystem(vectors, by_block, validated, dropped)
