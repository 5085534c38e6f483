"""Formulas that compare two states. Each is found for traces of 1, and then scaled to those that were given."""

from typing import Any

import numpy as np

from ..._model.core.memory import in_double
from ..._model.core.numbers import Array
from ..._model.core.state_data import is_sparse
from ..._model.subsystems.selections import Selection
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.spectrum import Spectrum
from ..linalg.svd import singular_values, squared_singular_values
from ..spectra.common_basis import Operand, in_common_basis
from ..spectra.factors import eigenvectors_with_probabilities, factors_of, positive_blocks, validate_factors
from ..spectra.matrices import positive_part
from ..spectra.validation.checks import State
from ..storage import densify
from .formulas import normalized_renyi_entropy


def fidelity(first: State, second: State, part: Selection | None) -> Any:
    """With ρ = A A† and σ = B B†, the root is the sum of the singular values of A†B, which loses no digits."""
    ket, other = (first, second) if first.shape.has_kets else (second, first)
    if part is None and ket.shape.has_kets and not other.shape.has_kets and not is_sparse(ket.data):
        return _expectation(ket, other)
    one, two = in_common_basis(first, second, part, is_delicate=True)
    (left, validated), (right, others) = factors_of(one), factors_of(two)
    with np.errstate(all="ignore"):
        root = one.total([_root_fidelity(a, b) for a, b in zip(left, right, strict=True)])
        return (
            np.minimum(root / validated.total * (root / others.total), 1)
            * validated.nominal_trace
            * others.nominal_trace
        )


def _root_fidelity(a: Array, b: Array) -> Any:
    if a.shape[-1] == b.shape[-1] == 1:
        return abs(np.vecdot(a[..., 0], b[..., 0]))
    return singular_values(a.conj().mT @ b).sum(-1)


def _expectation(ket: State, other: State) -> Any:
    kets = in_double(densify(ket.data).reshape(ket.shape.array_shape))
    matrices, spectrum = positive_part(other, other.data if is_sparse(other.data) else in_double(densify(other.data)))
    with np.errstate(all="ignore"):
        validated, others = ket.accept(Spectrum(np.vecdot(kets, kets).real[..., None])), other.accept(spectrum)
        if is_sparse(matrices):
            images = (matrices.tocsr() @ kets.reshape(-1, ket.shape.dimension).T).T.reshape(kets.shape)
        else:
            images = (matrices @ kets[..., None])[..., 0]
        unit = np.vecdot(kets, images).real / validated.total / others.total
        return np.minimum(np.maximum(unit, 0), 1) * validated.nominal_trace * others.nominal_trace


def trace_distance(first: State, second: State, part: Selection | None) -> Any:
    one, two = in_common_basis(first, second, part, is_delicate=False)
    if one.has_factors and two.has_factors:
        if not one.is_split and one.blocks[0].shape[-1] == 1:
            return _distance_of_kets(one, two)
        one, two = _on_joint_support(one, two)
    (left, validated), (right, others) = positive_blocks(one), positive_blocks(two)
    scales = [_for_blocks(own.nominal_trace / own.total, one) for own in (validated, others)]
    with np.errstate(all="ignore"):
        differences = (a * scales[0] - b * scales[1] for a, b in zip(left, right, strict=True))
        norm = one.total([abs(hermitian_spectrum(difference).values).sum(-1) for difference in differences])
    return np.minimum(norm, validated.nominal_trace + others.nominal_trace) / 2


def _distance_of_kets(one: Operand, two: Operand) -> Any:
    """From the part of one ket that is orthogonal to the other, since 1 − |⟨a|b⟩|² would cancel."""
    validated, others, a, b = (
        validate_factors(one),
        validate_factors(two),
        one.blocks[0][..., 0],
        two.blocks[0][..., 0],
    )
    with np.errstate(all="ignore"):
        across = b - a * (np.vecdot(a, b) / validated.total)[..., None]
        sine = np.minimum(np.vecdot(across, across).real / others.total, 1) ** 0.5
        return np.hypot(
            (validated.nominal_trace - others.nominal_trace) / 2,
            (validated.nominal_trace * others.nominal_trace) ** 0.5 * sine,
        )


def _on_joint_support(one: Operand, two: Operand) -> tuple[Operand, Operand]:
    """Tall factors, in a basis of what they span together."""
    left, right = [], []
    for a, b in zip(one.blocks, two.blocks, strict=True):
        if (width := a.shape[-1]) + b.shape[-1] < a.shape[-2]:
            stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
            both = np.concatenate([np.broadcast_to(own, stack + own.shape[-2:]) for own in (a, b)], -1)
            a, b = np.split(np.asarray(np.linalg.qr(both, "r")), [width], -1)
        left.append(a)
        right.append(b)
    if one.is_split:
        stack = np.broadcast_shapes(one.state.shape.stack, two.state.shape.stack)
        left, right = ([np.broadcast_to(own, stack + own.shape[-3:]) for own in side] for side in (left, right))
    return one._replace(blocks=left), two._replace(blocks=right)


def relative_entropy(first: State, second: State, part: Selection | None) -> Any:
    """In nats. Tr ρ log σ is summed over σ's eigenvectors, and the rest of ρ's weight is outside σ's support."""
    one, two = in_common_basis(first, second, part, is_delicate=True)
    if one.has_factors:
        blocks = one.blocks
        validated = one.state.accept(one.joined([Spectrum(squared_singular_values(block)) for block in blocks]))
    else:
        spectrum = one.joined([hermitian_spectrum(block) for block in one.blocks])
        validated = one.state.accept(spectrum)
        blocks = positive_blocks(one)[0] if one.state.was_repaired else one.blocks
    vectors, probabilities, others, dropped = eigenvectors_with_probabilities(two)
    inside, cross = [], []
    with np.errstate(all="ignore"):
        for block, columns, own in zip(blocks, vectors, probabilities, strict=True):
            images = block.conj().mT @ columns if one.has_factors else block @ columns
            overlaps = np.vecdot((images if one.has_factors else columns).mT, images.mT).real
            inside.append(np.where(own == 0, 0, overlaps).sum(-1))
            cross.append(np.where(own == 0, 0, overlaps * np.log(own)).sum(-1))
        outside = 1 - one.total(inside) / validated.total
        nats = np.maximum(-normalized_renyi_entropy(validated, 1) - one.total(cross) / validated.total, 0)
        side = max(block.shape[-2] for block in blocks)
        nats = np.where(first.is_rounding(outside, second, side, dropped) | np.isnan(nats), nats, np.inf)
        nats = validated.nominal_trace * (nats + np.log(np.divide(validated.nominal_trace, others.nominal_trace)))
        return np.where(validated.nominal_trace == 0, 0.0, nats)[()]


def _for_blocks(number: Any, operand: Operand) -> Any:
    return number if isinstance(number, float) else number[(..., *[None] * (2 + operand.is_split))]
