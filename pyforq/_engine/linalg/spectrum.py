"""The eigenvalues of a matrix or a stack, and how those of blocks and of items are put together."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, Values
from .kernels import HermiticityError, Inspection


class Spectrum(NamedTuple):
    """The eigenvalues of the Hermitian part of a matrix, or of each in a stack. They are NaN if it is not finite."""

    values: Array  # (..., n), in no order; zeros may be left out
    hermiticity_error: HermiticityError | None = None  # None for a Gram matrix M M†, which has none
    # The square roots of the values, but zero for those at the noise floor of their block. They outlast values that
    # underflow. None if no value is small enough for its rounding error to matter.
    roots: Array | None = None

    @property
    def resolved_roots(self) -> Array:
        """The `roots`, or if none were needed, those of the values as they are."""
        return np.sqrt(np.maximum(self.values, 0)) if self.roots is None else self.roots


class BlockEntropies(NamedTuple):
    """One Rényi entropy of each block of a Gram matrix, from a kernel that finds no eigenvalues."""

    traces: Array  # (..., blocks)
    entropies: Array  # in nats, of each block over its trace


# An entropy follows from either.
EntropyTerms: TypeAlias = Spectrum | BlockEntropies


def inspection_of_trace(trace: Values) -> Inspection:
    """Return the inspection of a matrix that is positive by construction, or that is taken as it is."""
    return Inspection(np.asarray(trace)[..., None])


def join_blocks(spectra: Sequence[Spectrum]) -> Spectrum:
    """Return the spectrum of block-diagonal matrices, given those of their stacks of blocks (..., count, n)."""
    has_roots = any(spectrum.roots is not None for spectrum in spectra)
    roots = concatenate_blocks([spectrum.resolved_roots for spectrum in spectra]) if has_roots else None
    return Spectrum(*join_inspections([Inspection(*spectrum[:2]) for spectrum in spectra]), roots)


def join_inspections(inspections: Sequence[Inspection]) -> Inspection:
    """Return what `join_blocks` does for spectra."""
    error = None
    if errors := [error for _, error in inspections if error]:
        norms, differences, entries = (np.concatenate(field, -1) for field in zip(*errors, strict=True))
        error = HermiticityError(np.hypot.reduce(norms, -1), differences.max(-1), entries.max(-1))
    return Inspection(concatenate_blocks([terms for terms, _ in inspections]), error)


def join_entropy_terms(blocks: Sequence[EntropyTerms]) -> EntropyTerms:
    """Return what `join_blocks` does for spectra."""
    if len(spectra := [block for block in blocks if isinstance(block, Spectrum)]) == len(blocks):
        return join_blocks(spectra)
    return BlockEntropies(*map(concatenate_blocks, zip(*map(as_block_entropies, blocks), strict=True)))


def stack_entropy_terms(items: Sequence[EntropyTerms], stack: tuple[int, ...]) -> EntropyTerms:
    """Return the terms of a stack of Gram matrices, given those of its items, which are padded with zeros."""

    def stacked(rows: Sequence[Array]) -> Array:
        width = max(map(len, rows))
        return np.reshape([np.r_[row, np.zeros(width - len(row))] for row in rows], (*stack, width))

    if len(spectra := [item for item in items if isinstance(item, Spectrum)]) < len(items):
        return BlockEntropies(*map(stacked, zip(*map(as_block_entropies, items), strict=True)))
    has_roots = any(spectrum.roots is not None for spectrum in spectra)
    roots = stacked([spectrum.resolved_roots for spectrum in spectra]) if has_roots else None
    return Spectrum(stacked([spectrum.values for spectrum in spectra]), None, roots)


def as_block_entropies(terms: EntropyTerms) -> BlockEntropies:
    """Return the terms in that form. An eigenvalue is a block of its own, which has no entropy."""
    return BlockEntropies(terms.values, np.zeros(terms.values.shape)) if isinstance(terms, Spectrum) else terms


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
