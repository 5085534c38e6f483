"""Passes one of two compared states through the rule, and gives it in the form that a formula needs."""

from math import prod
from typing import Any

import numpy as np

from ..._model.core.memory import in_double
from ..._model.core.numbers import Array
from ..linalg.block_spectra import with_block_scale
from ..linalg.eigenvectors import eigenvectors_of, full_rank_factors
from ..linalg.hermitian import positive_parts
from ..linalg.spectrum import Spectrum, split_blocks
from ..linalg.svd import singular_vectors
from ..native.in_place import gram_matrix
from ..sectors.matrices import filled_places
from .common_basis import Operand
from .validation.checks import ValidatedSpectrum


def validate_factors(operand: Operand) -> ValidatedSpectrum:
    with np.errstate(all="ignore"):
        lines = (block.reshape(*block.shape[:-2], prod(block.shape[-2:])) for block in operand.blocks)
        trace = operand.total([np.vecdot(line, line).real for line in lines])
    return operand.state.accept(Spectrum(np.asarray(trace)[..., None]))


def positive_blocks(operand: Operand) -> tuple[list[Array], ValidatedSpectrum]:
    """The repaired matrices, whose trace is the weights' total."""
    if operand.has_factors:
        return [gram_matrix(in_double(block), 0) for block in operand.blocks], validate_factors(operand)
    found = [positive_parts(block, operand.state.rounding_tolerance(block.shape[-1])) for block in operand.blocks]
    return [positive for positive, _ in found], operand.state.accept(operand.joined([own for _, own in found]))


def factors_of(operand: Operand) -> tuple[list[Array], ValidatedSpectrum]:
    """Factors of the repaired matrices, with no more columns than rows."""
    state, blocks = operand.state, operand.blocks
    if operand.has_factors:
        validated = validate_factors(operand)
        return [np.asarray(np.linalg.qr(f.mT, "r")).mT if f.shape[-1] > f.shape[-2] else f for f in blocks], validated
    if not operand.is_split and (found := full_rank_factors(blocks[0], state.rounding_tolerance(blocks[0].shape[-1]))):
        return [found[1]], state.accept(found[0])
    vectors, probabilities, validated, _ = eigenvectors_with_probabilities(operand)
    factors = []
    for columns, own in zip(vectors, probabilities, strict=True):
        is_used = filled_places(own, 1)
        is_used[-1] = True
        factors.append(columns[..., is_used] * own[..., None, is_used] ** 0.5)
    return factors, validated._replace(total=1.0)


def eigenvectors_with_probabilities(operand: Operand) -> tuple[list[Array], list[Array], ValidatedSpectrum, Any]:
    """For each block, the vectors and their shares, of which rounding is none; and the share that was rounding."""
    state, found = operand.state, []
    for block in operand.blocks:
        if operand.has_factors:
            vectors, values, _ = singular_vectors(block)
            with np.errstate(over="ignore"):
                found.append((with_block_scale(block, values**2), vectors))
        else:
            found.append(eigenvectors_of(block, state.rounding_tolerance(block.shape[-1])))
    spectrum = operand.joined([own for own, _ in found])
    validated = state.accept(spectrum, 0)
    probabilities = (
        split_blocks(validated.probabilities, [own.values for own, _ in found])
        if operand.is_split
        else [validated.probabilities]
    )
    dropped = np.where(validated.probabilities == 0, np.maximum(spectrum.values, 0), 0).sum(-1) / validated.total
    return [vectors for _, vectors in found], probabilities, validated, dropped
