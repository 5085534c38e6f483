"""The eigenvalues of a matrix or a stack, and how those of blocks and of items are put together."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from . import kernels
from .kernels import HermiticityError


class BlockScale(NamedTuple):
    """For each eigenvalue, the two numbers that set its rounding error. Both have the shape of the eigenvalues."""

    largest: Array  # the largest eigenvalue of the block that it comes from
    dimension: Array  # of that block


class Spectrum(NamedTuple):
    """The eigenvalues of the Hermitian part of a matrix, or of each in a stack. They are NaN if it is not finite."""

    values: Array  # (..., n), in no order; zeros may be left out
    hermiticity_error: HermiticityError | None = None  # None for a Gram matrix M M†, which has none
    block_scale: BlockScale | None = None  # None if no value is small enough for its rounding error to matter
    # If one Rényi entropy is all that is wanted, its kernel needs no eigenvalues. `values` are then the traces of the
    # matrix's blocks, and these are that entropy of each block over its trace, in nats.
    block_entropies: Array | None = None


def spectrum_of_trace(trace: Array | float) -> Spectrum:
    """Return a stand-in for the spectrum of a positive matrix, for when only its trace is needed."""
    return Spectrum(np.asarray(trace)[..., None])


def join_blocks(spectra: Sequence[Spectrum]) -> Spectrum:
    """Return the spectrum of block-diagonal matrices, given those of their stacks of blocks (..., count, n)."""
    error = scale = entropies = None
    if errors := [spectrum.hermiticity_error for spectrum in spectra if spectrum.hermiticity_error]:
        norms, differences, entries = (np.concatenate(field, -1) for field in zip(*errors, strict=True))
        error = HermiticityError(np.hypot.reduce(norms, -1), differences.max(-1), entries.max(-1))
    if any(spectrum.block_scale for spectrum in spectra):
        scales = [spectrum.block_scale or _exact(spectrum.values.shape) for spectrum in spectra]
        scale = BlockScale(*map(concatenate_blocks, zip(*scales, strict=True)))
    if any(spectrum.block_entropies is not None for spectrum in spectra):
        entropies = concatenate_blocks([_block_entropies(spectrum) for spectrum in spectra])
    return Spectrum(concatenate_blocks([spectrum.values for spectrum in spectra]), error, scale, entropies)


def stack_spectra(spectra: Sequence[Spectrum], stack: tuple[int, ...]) -> Spectrum:
    """Return the spectrum of a stack of Gram matrices, given those of its items, which are padded with zeros."""
    shape = (*stack, max(spectrum.values.shape[-1] for spectrum in spectra))
    values, scale, entropies = np.zeros(shape), _exact(shape), np.zeros(shape)
    for index, spectrum in zip(np.ndindex(stack), spectra, strict=True):
        filled = (*index, slice(len(spectrum.values)))
        values[filled], entropies[filled] = spectrum.values, _block_entropies(spectrum)
        if spectrum.block_scale:
            scale.largest[filled], scale.dimension[filled] = spectrum.block_scale
    has_scale = any(spectrum.block_scale for spectrum in spectra)
    has_entropies = any(spectrum.block_entropies is not None for spectrum in spectra)
    return Spectrum(values, None, scale if has_scale else None, entropies if has_entropies else None)


def _block_entropies(spectrum: Spectrum) -> Array:
    """Return the entropy within each value. An eigenvalue is a block of its own, which has none."""
    return np.zeros(spectrum.values.shape) if spectrum.block_entropies is None else spectrum.block_entropies


def _exact(shape: tuple[int, ...]) -> BlockScale:
    return BlockScale(np.zeros(shape), np.zeros(shape))


def has_small_eigenvalue(spectrum: Spectrum, ratio: float) -> bool:
    """Return whether any item of the stack has an eigenvalue below `ratio` times its largest."""
    ratios = kernels.min_over_max(spectrum.values)
    return bool((ratios.min(initial=1) if isinstance(ratios, np.ndarray) else ratios) < ratio)


def concatenate_blocks(stacks: Sequence[Array]) -> Array:
    """Return arrays (..., count, k), which have k numbers for each of some blocks, as one array (..., n)."""
    return np.concatenate([stack.reshape(*stack.shape[:-2], prod(stack.shape[-2:])) for stack in stacks], -1)


def split_blocks(values: Array, stacks: Sequence[Array]) -> list[Array]:
    """Undo `concatenate_blocks`: return the values in the shapes of these stacks."""
    ends = np.cumsum([prod(stack.shape[values.ndim - 1 :]) for stack in stacks])
    return [part.reshape(stack.shape) for part, stack in zip(np.split(values, ends[:-1], -1), stacks, strict=True)]


def descending(values: Array, count: int) -> Array:
    """Return the values sorted, and padded with zeros to at least `count`. An item that has a NaN becomes all NaN."""
    ordered = new_array((*values.shape[:-1], max(count, values.shape[-1])), float)
    ordered[..., : values.shape[-1]], ordered[..., values.shape[-1] :] = np.sort(values)[..., ::-1], 0
    ordered[np.isnan(values).any(-1)] = np.nan
    return ordered
