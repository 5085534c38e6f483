"""The blocks of a reduced state that each have one charge."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import StateData
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.charges import Charges
from ..._model.subsystems.indices import levels_at
from ..._model.subsystems.selections import Selection
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.spectrum import Spectrum
from ..linalg.svd import squared_singular_values, triangular_factor
from ..native import blas
from ..sectors.kets import blocks_of, ket_cut
from ..sectors.matrices import Entries, diagonal_blocks
from ..spectra.cut_kets import amplitude_matrices, amplitudes_on_support
from ..storage import compact_trace, nonzero_entries


class ChargedBlocks(NamedTuple):
    """Some blocks of a reduced state, each of which has one charge."""

    spectrum: Spectrum  # (..., count, n)
    charges: Array  # (count, width)
    mixing: Values  # the Frobenius norm of entries between unlike charges that were left out on the way


def charges_at(indices: Array, part: Selection, charges: Charges) -> Array:
    """Return the charges of these states of the kept subsystems' full product basis."""
    if not len(indices):
        return np.zeros((0, charges.width), int)
    return charges.row_charges(len(indices), partial(levels_at, indices, part))


def unique_rows(charges: Array) -> tuple[Array, Array]:
    """Return the distinct rows, ascending, and each row's index among them."""
    distinct, inverse = np.unique(charges, return_inverse=True, axis=0 if charges.shape[1] > 1 else None)
    return distinct.reshape(-1, charges.shape[1]), inverse.ravel()


def charged_blocks_of_matrices(
    data: StateData, shape: StateShape, part: Selection, charges: Charges
) -> Iterator[ChargedBlocks]:
    """Yield the blocks that the reduced matrix has once its entries between unlike charges are left out."""
    matrices, cut = compact_trace(data, shape, part)
    entries = nonzero_entries(matrices)
    indices, inverse = np.unique(np.r_[entries.rows, entries.columns, 0], return_inverse=True)
    row_charges = (
        charges_at(indices, part, charges) if cut is None else charges.row_charges(cut.count, cut.levels)[indices]
    )
    rows, columns = inverse[:-1].reshape(2, -1)
    labels = unique_rows(row_charges)[1]
    is_kept = labels[rows] == labels[columns]
    mixing = _frobenius_norm(entries.values[..., ~is_kept], (-1,))
    # A NaN between unlike charges has to reach its own state's result, and no other's.
    is_finite = np.isfinite(entries.values).all(-1, keepdims=True)
    if not is_finite.all() and not is_kept.any():
        columns, is_kept = rows, np.arange(len(rows)) == 0
    kept = Entries(rows[is_kept], columns[is_kept], np.where(is_finite, entries.values[..., is_kept], np.nan))
    for members, stack in zip(*diagonal_blocks(kept), strict=True):
        yield ChargedBlocks(hermitian_spectrum(stack), row_charges[members[:, 0]], mixing)
        mixing = 0


def charged_blocks_of_kets(
    data: StateData, shape: StateShape, part: Selection, charges: Charges
) -> Iterator[ChargedBlocks]:
    """Yield the blocks of kets' reduced states, from the singular values of the rows that have each charge."""
    if (amplitudes := amplitudes_on_support(data, shape, part)) is None:
        matrices = amplitude_matrices(data, shape, part)
        yield from _split_by_charge(matrices, charges_at(np.arange(part.kept_size), part, charges))
        return
    cut = ket_cut(part, shape.dimension, amplitudes.support)
    blocks, stacks = blocks_of(cut, amplitudes.values, keeps_rows=True)
    row_charges = charges.row_charges(cut.count, cut.levels)
    for members, stack in zip(blocks.block_rows(), stacks, strict=True):
        of_blocks = row_charges[members]
        has_one_charge = (of_blocks == of_blocks[:, :1]).all((1, 2))
        if has_one_charge.any():
            values = squared_singular_values(stack if has_one_charge.all() else stack[..., has_one_charge, :, :])
            yield ChargedBlocks(Spectrum(values), of_blocks[has_one_charge, 0], 0)
        for block in np.flatnonzero(~has_one_charge):
            yield from _split_by_charge(stack[..., block, :, :], of_blocks[block])


def _split_by_charge(matrices: Array, row_charges: Array) -> Iterator[ChargedBlocks]:
    """Yield a block for each charge among the rows of M. Tall sets of rows are made square, which changes no norm."""
    distinct, labels = unique_rows(row_charges)
    earlier = matrices[..., :0, :]
    for label in range(len(distinct)):
        rows = matrices[..., labels == label, :]
        with np.errstate(all="ignore"):
            rows = triangular_factor(rows) if rows.shape[-2] > rows.shape[-1] else rows
            mixing = 2**0.5 * _frobenius_norm(blas.matmul(earlier, rows.conj().mT), (-2, -1))
        yield ChargedBlocks(Spectrum(squared_singular_values(rows[..., None, :, :])), distinct[[label]], mixing)
        earlier = np.concatenate([earlier, rows], -2)
        if earlier.shape[-2] > 2 * earlier.shape[-1]:
            earlier = triangular_factor(earlier)


def _frobenius_norm(numbers: Array, axes: tuple[int] | tuple[int, int]) -> Values:
    """Return the norm over these axes, without overflow or underflow in the squares."""
    with np.errstate(all="ignore"):
        largest = abs(numbers).max(axes, initial=1e-300, keepdims=True)
        norm: Values = np.linalg.norm(numbers / largest, axis=axes) * largest.squeeze(axes)
    return norm
