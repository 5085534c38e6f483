"""The eigenvalues of a matrix or a stack, and how those of blocks and of items are put together."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from . import kernels
from .kernels import HermiticityError


class Spectrum(NamedTuple):
    """The eigenvalues of the Hermitian part of a matrix, or of each in a stack. They are NaN if it is not finite."""

    values: Array  # (..., n), in no order; zeros may be left out
    hermiticity_error: HermiticityError | None = None  # None for a Gram matrix M M†, which has none
    # The square roots of the values, but zero for those at the noise floor of their block. They outlast values that
    # underflow. None if no value is small enough for its rounding error to matter.
    roots: Array | None = None
    # If one Rényi entropy is all that is wanted, its kernel needs no eigenvalues. `values` are then the traces of the
    # matrix's blocks, and these are that entropy of each block over its trace, in nats.
    block_entropies: Array | None = None

    @property
    def resolved_roots(self) -> Array:
        """The `roots`, or if none were needed, those of the values as they are."""
        return np.sqrt(np.maximum(self.values, 0)) if self.roots is None else self.roots


def spectrum_of_trace(trace: Array | float) -> Spectrum:
    """Return a stand-in for the spectrum of a positive matrix, for when only its trace is needed."""
    return Spectrum(np.asarray(trace)[..., None])


def join_blocks(spectra: Sequence[Spectrum]) -> Spectrum:
    """Return the spectrum of block-diagonal matrices, given those of their stacks of blocks (..., count, n)."""
    error = roots = entropies = None
    if errors := [spectrum.hermiticity_error for spectrum in spectra if spectrum.hermiticity_error]:
        norms, differences, entries = (np.concatenate(field, -1) for field in zip(*errors, strict=True))
        error = HermiticityError(np.hypot.reduce(norms, -1), differences.max(-1), entries.max(-1))
    if any(spectrum.roots is not None for spectrum in spectra):
        roots = concatenate_blocks([spectrum.resolved_roots for spectrum in spectra])
    if any(spectrum.block_entropies is not None for spectrum in spectra):
        entropies = concatenate_blocks([_block_entropies(spectrum) for spectrum in spectra])
    return Spectrum(concatenate_blocks([spectrum.values for spectrum in spectra]), error, roots, entropies)


def stack_spectra(spectra: Sequence[Spectrum], stack: tuple[int, ...]) -> Spectrum:
    """Return the spectrum of a stack of Gram matrices, given those of its items, which are padded with zeros."""
    shape = (*stack, max(spectrum.values.shape[-1] for spectrum in spectra))
    values, roots, entropies = np.zeros((3, *shape))
    for index, spectrum in zip(np.ndindex(stack), spectra, strict=True):
        filled = (*index, slice(len(spectrum.values)))
        values[filled], entropies[filled] = spectrum.values, _block_entropies(spectrum)
        roots[filled] = spectrum.resolved_roots
    has_roots = any(spectrum.roots is not None for spectrum in spectra)
    has_entropies = any(spectrum.block_entropies is not None for spectrum in spectra)
    return Spectrum(values, None, roots if has_roots else None, entropies if has_entropies else None)


def _block_entropies(spectrum: Spectrum) -> Array:
    """Return the entropy within each value. An eigenvalue is a block of its own, which has none."""
    return np.zeros(spectrum.values.shape) if spectrum.block_entropies is None else spectrum.block_entropies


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
    if count > values.shape[-1] and (values < 0).any():  # which only `validate=False` leaves
        ordered[...] = np.sort(ordered)[..., ::-1]
    ordered[np.isnan(values).any(-1)] = np.nan
    return ordered
