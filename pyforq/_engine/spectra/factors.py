"""Passes one of two compared states through the rule, and gives it in the form that a formula needs."""

from math import prod
from typing import Any

import numpy as np

from ..._model.core.memory import in_double
from ..._model.core.numbers import Array
from ..linalg.block_spectra import in_one_block
from ..linalg.eigenvectors import cholesky_factors, eigenvectors_of
from ..linalg.hermitian import positive_parts
from ..linalg.spectrum import Spectrum, apart
from ..linalg.svd import singular_vectors
from ..native.in_place import product_of
from ..sectors.matrices import filled_places
from .common_basis import Operand
from .validation.checks import Weights


def weights_of_factors(operand: Operand) -> Weights:
    with np.errstate(all="ignore"):
        lines = (block.reshape(*block.shape[:-2], prod(block.shape[-2:])) for block in operand.blocks)
        trace = operand.total([np.vecdot(line, line).real for line in lines])
    return operand.state.accept(Spectrum(np.asarray(trace)[..., None]))


def positive_blocks(operand: Operand) -> tuple[list[Array], Weights]:
    """The repaired matrices, whose trace is the weights' total."""
    if operand.has_factors:
        return [product_of(in_double(block), 0) for block in operand.blocks], weights_of_factors(operand)
    found = [positive_parts(block, operand.state.noise(block.shape[-1])) for block in operand.blocks]
    return [positive for positive, _ in found], operand.state.accept(operand.joined([own for _, own in found]))


def factors_of(operand: Operand) -> tuple[list[Array], Weights]:
    """Factors of the repaired matrices, with no more columns than rows."""
    state, blocks = operand.state, operand.blocks
    if operand.has_factors:
        weights = weights_of_factors(operand)
        return [np.asarray(np.linalg.qr(f.mT, "r")).mT if f.shape[-1] > f.shape[-2] else f for f in blocks], weights
    if not operand.is_split and (found := cholesky_factors(blocks[0], state.noise(blocks[0].shape[-1]))):
        return [found[1]], state.accept(found[0])
    vectors, shares, weights, _ = eigenvectors_with_shares(operand)
    factors = []
    for columns, own in zip(vectors, shares, strict=True):
        is_used = filled_places(own, 1)
        is_used[-1] = True
        factors.append(columns[..., is_used] * own[..., None, is_used] ** 0.5)
    return factors, weights._replace(total=1.0)


def eigenvectors_with_shares(operand: Operand) -> tuple[list[Array], list[Array], Weights, Any]:
    """For each block, the vectors and their shares, of which rounding is none; and the share that was rounding."""
    state, found = operand.state, []
    for block in operand.blocks:
        if operand.has_factors:
            vectors, values, _ = singular_vectors(block)
            with np.errstate(over="ignore"):
                found.append((in_one_block(block, values**2), vectors))
        else:
            found.append(eigenvectors_of(block, state.noise(block.shape[-1])))
    spectrum = operand.joined([own for own, _ in found])
    weights = state.accept(spectrum, 0)
    shares = apart(weights.shares, [own.values for own, _ in found]) if operand.is_split else [weights.shares]
    dropped = np.where(weights.shares == 0, np.maximum(spectrum.values, 0), 0).sum(-1) / weights.total
    return [vectors for _, vectors in found], shares, weights, dropped
