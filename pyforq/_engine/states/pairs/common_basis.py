"""Brings two states, or the same part of each, into one basis and into the same blocks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ...._model.core.memory import as_double
from ...._model.core.numbers import Array, Values
from ...._model.core.state_data import StateData, is_dask, is_sparse
from ...._model.subsystems.selections import Selection
from ... import routes
from ...inputs import Input
from ...linalg.hermitian import hermitian_spectrum
from ...linalg.spectrum import Spectrum, concatenate_blocks, has_small_eigenvalue, join_blocks, split_blocks
from ...sectors.kets import blocks_of, ket_cut
from ...sectors.matrices import diagonal_blocks, entries_if_sparse
from ...spectra.cut_kets import amplitude_matrices
from ...storage import compact_trace, compute, densify, sparse_entries
from ..matrix import nonzero_entries

_Result = TypeVar("_Result")


class Operand(NamedTuple):
    """One of two compared states, as a block-diagonal matrix. It has not been validated yet."""

    state: Input
    blocks: list[Array]  # (..., count, n, n), or factors (..., count, n, r); no axis `count` unless `is_split`
    has_factors: bool  # each block is F, for the matrix F F†
    is_split: bool

    def remembered(self, function: Callable[["Operand"], _Result]) -> _Result:
        """Return `function` of this operand. One that every slice of a stack is compared with is decomposed once."""
        return self.state.remembered(function.__name__, partial(function, self), self.blocks)

    def join_spectra(self, spectra: Sequence[Spectrum]) -> Spectrum:
        """Return the spectrum of the whole, given one for each entry of `blocks`."""
        return join_blocks(spectra) if self.is_split else spectra[0]

    def join(self, arrays: Sequence[Array]) -> Array:
        """Return one array (..., n), given a number for each row of each entry of `blocks`."""
        return concatenate_blocks(arrays) if self.is_split else arrays[0]

    def split(self, values: Array, matrices: Sequence[Array]) -> list[Array]:
        """Undo `join`, for a number for each column of these matrices."""
        return split_blocks(values, [matrix[..., 0, :] for matrix in matrices]) if self.is_split else [values]

    def sum_over_blocks(self, terms: Sequence[Array]) -> Values:
        """Return the sum of a number that is given for each block."""
        return sum(term.sum(-1) for term in terms) if self.is_split else terms[0]


def in_common_basis(
    first: Input, second: Input, part: Selection | None, *, needs_small_eigenvalues: bool
) -> list[Operand]:
    """Return the two operands. If small eigenvalues are needed, a ket that has them stays a factor to keep them."""
    operands = _operands(first, second, part, needs_small_eigenvalues)
    (routes.COMMON_BLOCKS if operands[0].is_split else routes.COMMON_BASIS).note()
    return operands


def _operands(first: Input, second: Input, part: Selection | None, needs_small_eigenvalues: bool) -> list[Operand]:
    states, sector = (first, second), part and part.sector
    are_kets = first.shape.has_kets and second.shape.has_kets
    if are_kets and (sector or (is_sparse(first.data) and is_sparse(second.data))):
        return _kets_in_blocks(states, part or Selection((first.shape.dimension,), (0,)))
    if not sector and not any(is_sparse(state.data) and not state.shape.has_kets for state in states):
        operands = [s.remembered("operand", partial(_dense_operand, s, part, needs_small_eigenvalues)) for s in states]
        return _split_by_zeros(*operands) or operands
    if part is not None and sector and sector.strings:  # a CI space would give its ket's rows in another order
        basis, isometry = sector.product_states()
        listed = replace(sector, basis=basis, isometry=isometry, strings=None)
        part = Selection(part.dims, part.keep, listed, part.endian)
    matrices = [_reduced_matrices(state, part) for state in states]
    if not any(map(is_sparse, matrices)):
        return [Operand(state, [densify(matrix)], False, False) for state, matrix in zip(states, matrices, strict=True)]
    stacks = diagonal_blocks(*map(nonzero_entries, matrices))[1:]
    return [Operand(state, blocks, False, True) for state, blocks in zip(states, stacks, strict=True)]


def _split_by_zeros(one: Operand, two: Operand) -> list[Operand] | None:
    """Return two dense matrices in the blocks that they share, if both are mostly zeros and there is more than one."""
    if one.has_factors or two.has_factors:
        return None
    smaller, larger = sorted((one, two), key=lambda operand: operand.blocks[0].size)
    if not (first := entries_if_sparse(smaller.blocks[0])) or not (second := entries_if_sparse(larger.blocks[0])):
        return None
    members, *stacks = diagonal_blocks(*((first, second) if smaller is one else (second, first)))
    if members[-1].shape[1] == one.blocks[0].shape[-1]:
        return None
    return [Operand(operand.state, blocks, False, True) for operand, blocks in zip((one, two), stacks, strict=True)]


def _kets_in_blocks(states: Sequence[Input], part: Selection) -> list[Operand]:
    """Return two kets that are sparse or in a `Space` as factors, in the blocks of their joint support."""
    support = None
    one, two = (state.data for state in states)
    if is_sparse(one) and is_sparse(two) and (part.sector is None or part.sector.is_product_basis):
        entries = [sparse_entries(one, states[0].shape), sparse_entries(two, states[1].shape)]
        support = np.union1d(entries[0].rows, entries[1].rows)
        support = support if len(support) else np.zeros(1, int)
        kets = [np.zeros(len(support), ket.values.dtype) for ket in entries]
        for ket, (rows, _, values) in zip(kets, entries, strict=True):
            ket[np.searchsorted(support, rows)] = values
    else:
        kets = [densify(state.data).reshape(state.shape.array_shape) for state in states]
    cut = ket_cut(part, states[0].shape.dimension, support)
    return [
        Operand(state, blocks_of(cut, amplitudes, keeps_rows=True)[1], True, True)
        for state, amplitudes in zip(states, kets, strict=True)
    ]


def _dense_operand(state: Input, part: Selection | None, needs_small_eigenvalues: bool) -> Operand:
    """Return a state in the full product basis as one block. A ket's is a factor unless the matrix is the smaller."""
    data, shape = state.data, state.shape
    if part is None:
        numbers = as_double(densify(data))
        block = numbers.reshape(*shape.array_shape, 1) if shape.has_kets else numbers
        return Operand(state, [block], shape.has_kets, False)
    if not shape.has_kets or part.kept_size**2 <= part.size:
        matrices = densify(compute(data, shape, part, double_precision=True))
        may_lose_digits = shape.has_kets and needs_small_eigenvalues
        threshold = state.small_eigenvalue_threshold()
        if not (may_lose_digits and has_small_eigenvalue(hermitian_spectrum(matrices), threshold)):
            return Operand(state, [matrices], False, False)
    return Operand(state, [amplitude_matrices(data, shape, part)], True, False)


def _reduced_matrices(state: Input, part: Selection | None) -> StateData:
    """Return the reduced state as a matrix in double precision, which is sparse if the state is."""
    data, shape = state.data, state.shape
    if is_dask(data) and part is not None and part.sector is not None:  # a Space cannot be honoured lazily
        data = densify(data)
    if part is not None and part.sector is not None and part.sector.size is not None:
        data = compact_trace(data, shape, part)[0]
    elif part is not None or shape.has_kets:
        data = compute(data, shape, part or Selection((shape.dimension,), (0,)), double_precision=True)
    return data if is_sparse(data) else as_double(densify(data))
