"""The eigenvalues of a matrix or a stack, and how those of blocks and of items are put together."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.codes import Measure
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from ..native.extension import measure


class Spectrum(NamedTuple):
    """Of the Hermitian part of a matrix, or of each in a stack. A matrix that is not finite has NaN values."""

    values: Array  # (..., n), in no order; zeros may be left out
    # (..., 3): the Frobenius norm of (X − X†)/2, and the largest moduli in X − X† and in X. None for a product M M†.
    hermiticity_error: Array | None = None
    # (2, ..., n): for each value, its block's largest and its block's side. None if no value is near to rounding.
    blocks: Array | None = None


def join_blocks(spectra: Sequence[Spectrum]) -> Spectrum:
    """Of matrices, from those of their stacks of blocks (..., count, n)."""
    hermiticity_error = blocks = None
    if spectra[0].hermiticity_error is not None:
        each = np.concatenate(
            [spectrum.hermiticity_error for spectrum in spectra if spectrum.hermiticity_error is not None], -2
        )
        hermiticity_error = np.ascontiguousarray(
            np.concatenate([np.hypot.reduce(each[..., :1], -2), each[..., 1:].max(-2)], -1)
        )
    if any(spectrum.blocks is not None for spectrum in spectra):
        blocks = concatenate_blocks([np.zeros((2, *s.values.shape)) if s.blocks is None else s.blocks for s in spectra])
    return Spectrum(concatenate_blocks([spectrum.values for spectrum in spectra]), hermiticity_error, blocks)


def stack_spectra(spectra: Sequence[Spectrum], stack: tuple[int, ...]) -> Spectrum:
    """Of a stack of kets, from those of its items, whose lengths can differ."""
    found = np.zeros((3, len(spectra), max(spectrum.values.shape[-1] for spectrum in spectra)))
    for index, (values, _, blocks) in enumerate(spectra):
        found[0, index, : len(values)], found[1:, index, : len(values)] = values, 0 if blocks is None else blocks
    found = found.reshape(3, *stack, -1)
    return Spectrum(found[0], None, found[1:])


def has_small_eigenvalue(spectrum: Spectrum, ratio: float) -> bool:
    """Whether any item has a value under this share of its largest."""
    spreads = measure(Measure.SPREAD, spectrum.values)
    return bool((spreads.min(initial=1) if spreads.ndim else spreads) < ratio)


def concatenate_blocks(stacks: list[Array]) -> Array:
    """Arrays (..., count, k) as one array (..., n)."""
    return np.concatenate([stack.reshape(*stack.shape[:-2], prod(stack.shape[-2:])) for stack in stacks], -1)


def split_blocks(values: Array, stacks: list[Array]) -> list[Array]:
    """The way back from `concatenate_blocks`, into the shapes of these stacks."""
    ends = np.cumsum([prod(stack.shape[values.ndim - 1 :]) for stack in stacks])
    return [own.reshape(stack.shape) for own, stack in zip(np.split(values, ends[:-1], -1), stacks, strict=True)]


def descending(values: Array, count: int) -> Array:
    """Padded with zeros to at least this many. One NaN spoils all of its item."""
    ordered = new_array((*values.shape[:-1], max(count, values.shape[-1])), float)
    ordered[..., : values.shape[-1]], ordered[..., values.shape[-1] :] = np.sort(values)[..., ::-1], 0
    ordered[np.isnan(values).any(-1)] = np.nan
    return ordered
