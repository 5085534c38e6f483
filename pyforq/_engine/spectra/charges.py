"""The eigenvalues of a reduced state as a result in themselves, all together or by charge."""

from collections.abc import Iterator
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import is_dask
from ..._model.subsystems.charges import Charges
from ..._model.subsystems.indices import levels_at
from ..._model.subsystems.selections import Selection
from ..inputs import Input
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.low_rank import MIN_COMPRESSED_DIMENSION
from ..linalg.spectrum import Spectrum, descending, join_blocks
from ..linalg.svd import squared_singular_values, triangular_factor
from ..measures.ranges import at_most
from ..sectors.kets import blocks_of, ket_cut
from ..sectors.matrices import Entries, diagonal_blocks
from ..states.matrix import nonzero_entries
from ..states.parts import spectrum_of_part
from ..states.validation import ValidatedSpectrum, refuse_mixed_charges, unchecked_divisor, validate_spectrum
from ..storage import compact_trace
from .cut_kets import amplitude_matrices, amplitudes_on_support, padded_length


class _ChargedBlocks(NamedTuple):
    """Some blocks of a reduced state, each of which has one charge."""

    spectrum: Spectrum  # (..., count, n)
    charges: Array  # (count, width)
    mixing: Values  # the Frobenius norm of entries between unlike charges that were left out on the way


def entanglement_spectrum(state: Input, part: Selection) -> Array:
    """Return the reduced state's eigenvalues, descending."""
    count = _spectrum_length(state, part)
    # A tuple of orders asks for the eigenvalues themselves, and order 1/2 for the small ones too.
    spectrum = spectrum_of_part(state, part, (0.5 if _uses_svd(state, part) else 1,))
    return descending(_eigenvalues(state, spectrum, validate_spectrum(state, spectrum)), count)


def entanglement_spectrum_by_charge(
    state: Input, part: Selection, charges: Charges
) -> dict[int | tuple[int, ...], Array]:
    """Return the descending eigenvalues of each charge of the kept part."""
    count, part = _spectrum_length(state, part), part.keeping(tuple(sorted(part.keep)))
    groups = list((_blocks_of_kets if _uses_svd(state, part) else _blocks_of_matrices)(state, part, charges))
    spectrum = join_blocks([group.spectrum for group in groups])
    validated = validate_spectrum(state, spectrum)
    refuse_mixed_charges(state, np.hypot.reduce(np.broadcast_arrays(*(group.mixing for group in groups))), validated)

    values = _eigenvalues(state, spectrum, validated)
    of_values = [np.repeat(group.charges, group.spectrum.values.shape[-1], 0) for group in groups]
    distinct, inverse = _unique_rows(np.concatenate([*of_values, _charges_at(np.arange(count), part, charges)]))
    value_charges, basis_charges = np.split(inverse, [values.shape[-1]])
    ends = np.cumsum(np.bincount(value_charges, minlength=len(distinct)))
    members, lengths = (
        np.split(np.argsort(value_charges), ends[:-1]),
        np.bincount(basis_charges, minlength=len(distinct)),
    )
    return {
        charges.key(charge): descending(values[..., indices], length)
        for charge, indices, length in zip(distinct, members, lengths.tolist(), strict=True)
    }


def _spectrum_length(state: Input, part: Selection) -> int:
    """Return the length to pad a spectrum to. Raise MemoryError if the spectra would not fit."""
    count = padded_length(part.kept_size, state.data, state.shape, part)
    require_memory(8 * count * prod(state.shape.stack), f"a spectrum of {count:,} values for each state")
    return count


def _uses_svd(state: Input, part: Selection) -> bool:
    """Return whether the state is a ket to decompose. One that is not in memory is not loaded for a small part."""
    is_on_disk = isinstance(state.data, np.memmap) or is_dask(state.data)
    is_small_part = part.sector is None and part.kept_size < MIN_COMPRESSED_DIMENSION
    return state.shape.has_kets and not (is_on_disk and is_small_part)


def _eigenvalues(state: Input, spectrum: Spectrum, validated: ValidatedSpectrum) -> Array:
    if not state.options.validate:
        return np.asarray(spectrum.values / np.asarray(unchecked_divisor(state, spectrum.values))[..., None])
    return at_most(1, np.asarray(validated.probabilities * np.asarray(validated.trace)[..., None]), state.options)


def _charges_at(indices: Array, part: Selection, charges: Charges) -> Array:
    """Return the charges of these states of the kept subsystems' full product basis."""
    if not len(indices):
        return np.zeros((0, charges.width), int)
    return charges.row_charges(len(indices), partial(levels_at, indices, part))


def _unique_rows(charges: Array) -> tuple[Array, Array]:
    """Return the distinct rows, ascending, and each row's index among them."""
    distinct, inverse = np.unique(charges, return_inverse=True, axis=0 if charges.shape[1] > 1 else None)
    return distinct.reshape(-1, charges.shape[1]), inverse.ravel()


def _blocks_of_matrices(state: Input, part: Selection, charges: Charges) -> Iterator[_ChargedBlocks]:
    """Yield the blocks that the reduced matrix has once its entries between unlike charges are left out."""
    matrices, cut = compact_trace(state.data, state.shape, part)
    entries = nonzero_entries(matrices)
    indices, inverse = np.unique(np.r_[entries.rows, entries.columns, 0], return_inverse=True)
    row_charges = (
        _charges_at(indices, part, charges) if cut is None else charges.row_charges(cut.count, cut.levels)[indices]
    )
    rows, columns = inverse[:-1].reshape(2, -1)
    labels = _unique_rows(row_charges)[1]
    is_kept = labels[rows] == labels[columns]
    mixing = _frobenius_norm(entries.values[..., ~is_kept], (-1,))
    # A NaN between unlike charges has to reach its own state's result, and no other's.
    is_finite = np.isfinite(entries.values).all(-1, keepdims=True)
    if not is_finite.all() and not is_kept.any():
        columns, is_kept = rows, np.arange(len(rows)) == 0
    kept = Entries(rows[is_kept], columns[is_kept], np.where(is_finite, entries.values[..., is_kept], np.nan))
    for members, stack in zip(*diagonal_blocks(kept), strict=True):
        yield _ChargedBlocks(hermitian_spectrum(stack), row_charges[members[:, 0]], mixing)
        mixing = 0


def _blocks_of_kets(state: Input, part: Selection, charges: Charges) -> Iterator[_ChargedBlocks]:
    """Yield the blocks of kets' reduced states, from the singular values of the rows that have each charge."""
    data, shape = state.data, state.shape
    if (amplitudes := amplitudes_on_support(data, shape, part)) is None:
        matrices = amplitude_matrices(data, shape, part)
        yield from _split_by_charge(matrices, _charges_at(np.arange(part.kept_size), part, charges))
        return
    cut = ket_cut(part, shape.dimension, amplitudes.support)
    blocks, stacks = blocks_of(cut, amplitudes.values, keeps_rows=True)
    row_charges = charges.row_charges(cut.count, cut.levels)
    for members, stack in zip(blocks.block_rows(), stacks, strict=True):
        of_blocks = row_charges[members]
        has_one_charge = (of_blocks == of_blocks[:, :1]).all((1, 2))
        if has_one_charge.any():
            values = squared_singular_values(stack if has_one_charge.all() else stack[..., has_one_charge, :, :])
            yield _ChargedBlocks(Spectrum(values), of_blocks[has_one_charge, 0], 0)
        for block in np.flatnonzero(~has_one_charge):
            yield from _split_by_charge(stack[..., block, :, :], of_blocks[block])


def _split_by_charge(matrices: Array, row_charges: Array) -> Iterator[_ChargedBlocks]:
    """Yield a block for each charge among the rows of M. Tall sets of rows are made square, which changes no norm."""
    distinct, labels = _unique_rows(row_charges)
    earlier = matrices[..., :0, :]
    for label in range(len(distinct)):
        rows = matrices[..., labels == label, :]
        with np.errstate(all="ignore"):
            rows = triangular_factor(rows) if rows.shape[-2] > rows.shape[-1] else rows
            mixing = 2**0.5 * _frobenius_norm(earlier @ rows.conj().mT, (-2, -1))
        yield _ChargedBlocks(Spectrum(squared_singular_values(rows[..., None, :, :])), distinct[[label]], mixing)
        earlier = np.concatenate([earlier, rows], -2)
        if earlier.shape[-2] > 2 * earlier.shape[-1]:
            earlier = triangular_factor(earlier)


def _frobenius_norm(numbers: Array, axes: tuple[int] | tuple[int, int]) -> Values:
    """Return the norm over these axes, without overflow or underflow in the squares."""
    with np.errstate(all="ignore"):
        largest = abs(numbers).max(axes, initial=1e-300, keepdims=True)
        norm: Values = np.linalg.norm(numbers / largest, axis=axes) * largest.squeeze(axes)
    return norm
