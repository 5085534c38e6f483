"""The eigenvalues of a reduced state as a result in themselves, all together or by charge."""

from collections.abc import Iterator
from functools import partial
from math import prod
from typing import Any

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array
from ..._model.core.state_data import is_dask, is_sparse
from ..._model.subsystems.charges import Charges
from ..._model.subsystems.indices import levels_at
from ..._model.subsystems.selections import Selection
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.low_rank import MIN_COMPRESSED_DIMENSION
from ..linalg.spectrum import Spectrum, descending, join_blocks
from ..linalg.svd import squared_singular_values
from ..sectors.kets import blocks_of, ket_cut
from ..sectors.matrices import Entries, diagonal_blocks
from ..spectra.cut_kets import amplitude_matrices, amplitudes_on_support, padded_length
from ..spectra.matrices import entries_in
from ..spectra.parts import spectrum_of_part
from ..spectra.validation.checks import State, ValidatedSpectrum
from ..storage import compact_trace, densify

# The spectra (..., count, n) of some blocks, their charges (count, width), and the norm of what mixes charges in them.
Found = tuple[Spectrum, Array, Any]


def eigenvalues_of_part(state: State, part: Selection) -> Array:
    count = _length(state, part)
    # Order 1/2 keeps the small ones, which a product M M† would lose.
    order = 0.5 if _goes_by_svd(state, part) else 1
    return descending(_scaled(state.accept(spectrum_of_part(state, part, order))), count)


def eigenvalues_by_charge(state: State, part: Selection, charges: Charges) -> dict[Any, Array]:
    count, part = _length(state, part), part.keeping(tuple(sorted(part.keep)))
    spectra, labels, norms = zip(
        *(_of_kets if _goes_by_svd(state, part) else _of_matrices)(state, part, charges), strict=True
    )
    validated = state.accept(join_blocks(spectra))
    state.refuse_mixing(np.hypot.reduce(np.broadcast_arrays(*norms)), validated)
    values = _scaled(validated)
    found = [np.repeat(own, spectrum.values.shape[-1], 0) for spectrum, own in zip(spectra, labels, strict=True)]
    distinct, numbers = _numbered(np.concatenate([*found, _of_indices(np.arange(count), part, charges)]))
    lengths, numbers = np.bincount(numbers[values.shape[-1] :], minlength=len(distinct)), numbers[: values.shape[-1]]
    places = np.split(np.argsort(numbers), np.cumsum(np.bincount(numbers, minlength=len(distinct)))[:-1])
    return {
        charges.key(charge): descending(values[..., own], length)
        for charge, own, length in zip(distinct, places, lengths.tolist(), strict=True)
    }


def _length(state: State, part: Selection) -> int:
    count = padded_length(part.kept_size, state.data, state.shape, part)
    require_memory(8 * count * prod(state.shape.stack), f"a spectrum of {count:,} values for each state")
    return count


def _goes_by_svd(state: State, part: Selection) -> bool:
    """A ket that is not in memory is not brought there for a small part."""
    is_stored = isinstance(state.data, np.memmap) or is_dask(state.data)
    return state.shape.has_kets and not (
        is_stored and part.sector is None and part.kept_size < MIN_COMPRESSED_DIMENSION
    )


def _scaled(validated: ValidatedSpectrum) -> Array:
    return np.asarray(validated.probabilities * np.asarray(validated.trace)[..., None])


def _of_indices(indices: Array, part: Selection, charges: Charges) -> Array:
    return (
        charges.of_rows(len(indices), partial(levels_at, indices, part))
        if len(indices)
        else np.zeros((0, charges.width), int)
    )


def _numbered(charges: Array) -> tuple[Array, Array]:
    """The distinct rows, rising, and each row's place among them."""
    distinct, numbers = np.unique(charges, return_inverse=True, axis=0 if charges.shape[1] > 1 else None)
    return distinct.reshape(-1, charges.shape[1]), numbers.ravel()


def _of_matrices(state: State, part: Selection, charges: Charges) -> Iterator[Found]:
    matrices, cut = compact_trace(state.data, state.shape, part)
    entries = entries_in(matrices if is_sparse(matrices) else densify(matrices))
    indices, places = np.unique(np.r_[entries.rows, entries.columns, 0], return_inverse=True)
    of_rows = _of_indices(indices, part, charges) if cut is None else charges.of_rows(cut.count, cut.levels)[indices]
    rows, columns = places[:-1].reshape(2, -1)
    numbers = _numbered(of_rows)[1]
    # A NaN is kept, so that it reaches the result.
    is_kept = (numbers[rows] == numbers[columns]) | ~np.isfinite(entries.values).all(tuple(range(matrices.ndim - 2)))
    norm = _norm(entries.values[..., ~is_kept], -1)
    kept = Entries(rows[is_kept], columns[is_kept], entries.values[..., is_kept])
    for members, stack in zip(*diagonal_blocks(kept), strict=True):
        yield hermitian_spectrum(stack), of_rows[members[:, 0]], norm
        norm = 0


def _of_kets(state: State, part: Selection, charges: Charges) -> Iterator[Found]:
    data, shape = state.data, state.shape
    if (listed := amplitudes_on_support(data, shape, part)) is None:
        matrices = amplitude_matrices(data, shape, part)
        yield from _of_mixed_block(matrices, _of_indices(np.arange(part.kept_size), part, charges))
        return
    cut = ket_cut(part, shape.dimension, listed[1])
    blocks, stacks = blocks_of(cut, listed[0], keeps_rows=True)
    of_rows = charges.of_rows(cut.count, cut.levels)
    for members, stack in zip(blocks.members(), stacks, strict=True):
        own = of_rows[members]
        has_one = (own == own[:, :1]).all((1, 2))
        if has_one.any():
            yield (
                Spectrum(squared_singular_values(stack if has_one.all() else stack[..., has_one, :, :])),
                own[has_one, 0],
                0,
            )
        for block in np.flatnonzero(~has_one):
            yield from _of_mixed_block(stack[..., block, :, :], own[block])


def _of_mixed_block(matrices: Array, of_rows: Array) -> Iterator[Found]:
    """The rows of a charge are replaced by no more than there are columns, which changes no norm."""
    distinct, numbers = _numbered(of_rows)
    earlier = matrices[..., :0, :]
    for number in range(len(distinct)):
        rows = matrices[..., numbers == number, :]
        with np.errstate(all="ignore"):
            rows = np.asarray(np.linalg.qr(rows, "r")) if rows.shape[-2] > rows.shape[-1] else rows
            norm = 2**0.5 * _norm(earlier @ rows.conj().mT, (-2, -1))
        yield Spectrum(squared_singular_values(rows[..., None, :, :])), distinct[[number]], norm
        earlier = np.concatenate([earlier, rows], -2)
        if earlier.shape[-2] > 2 * earlier.shape[-1]:
            earlier = np.asarray(np.linalg.qr(earlier, "r"))


def _norm(numbers: Array, axes: Any) -> Any:
    with np.errstate(all="ignore"):
        largest = abs(numbers).max(axes, initial=1e-300, keepdims=True)
        return np.linalg.norm(numbers / largest, axis=axes) * largest.squeeze(axes)
