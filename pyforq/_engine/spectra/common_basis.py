"""Two states, or the same part of each, in one basis and in the same blocks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._model.core.memory import in_double
from ..._model.core.numbers import Array
from ..._model.core.state_data import is_sparse
from ..._model.subsystems.selections import Selection
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.spectrum import Spectrum, has_small_eigenvalue, join_blocks
from ..sectors.kets import blocks_of, ket_cut
from ..sectors.matrices import diagonal_blocks
from ..storage import compact_trace, compute, densify
from .cut_kets import amplitude_matrices, amplitudes_on_support
from .matrices import entries_in
from .validation.checks import State


class Operand(NamedTuple):
    state: State
    blocks: list[Array]  # (..., count, n, n), or factors (..., count, n, r); no axis `count` unless they are split
    has_factors: bool  # each block is F, for the matrix F F†
    is_split: bool

    def joined(self, spectra: Sequence[Spectrum]) -> Spectrum:
        return join_blocks(spectra) if self.is_split else spectra[0]

    def total(self, terms: Sequence[Any]) -> Any:
        """Of a number for each block."""
        return sum(term.sum(-1) for term in terms) if self.is_split else terms[0]


def in_common_basis(first: State, second: State, part: Selection | None, *, is_delicate: bool) -> list[Operand]:
    """A delicate formula takes roots or logarithms, and so needs the small eigenvalues that a product M M† loses."""
    states, sector = (first, second), part and part.sector
    if (
        first.shape.has_kets
        and second.shape.has_kets
        and (sector or (is_sparse(first.data) and is_sparse(second.data)))
    ):
        return _of_listed_kets(states, part or Selection((first.shape.dimension,), (0,)))
    if part is not None and sector and sector.strings:  # whose kets have their rows in another order
        basis, isometry = sector.listing()
        part = Selection(
            part.dims, part.keep, replace(sector, basis=basis, isometry=isometry, strings=None), part.endian
        )
    needs_matrices = bool(sector) or any(is_sparse(state.data) and not state.shape.has_kets for state in states)
    if not needs_matrices:
        return [_of_plain(state, part, is_delicate) for state in states]
    matrices = [_matrices(state, part) for state in states]
    if not any(map(is_sparse, matrices)):
        return [Operand(state, [own], False, False) for state, own in zip(states, matrices, strict=True)]
    stacks = diagonal_blocks(*map(entries_in, matrices))[1:]
    return [Operand(state, own, False, True) for state, own in zip(states, stacks, strict=True)]


def _of_listed_kets(states: Sequence[State], part: Selection) -> list[Operand]:
    size, support = states[0].shape.dimension, None
    if all(is_sparse(state.data) for state in states) and (part.sector is None or part.sector.is_plain):
        listed: list[Any] = [amplitudes_on_support(state.data, state.shape, part) for state in states]
        support, kets = np.union1d(listed[0][1], listed[1][1]), []
        for amplitudes, places in listed:
            kets.append(np.zeros(len(support), amplitudes.dtype))
            kets[-1][np.searchsorted(support, places)] = amplitudes
    else:
        kets = [densify(state.data).reshape(state.shape.array_shape) for state in states]
    cut = ket_cut(part, size, support)
    return [
        Operand(state, blocks_of(cut, own, keeps_rows=True)[1], True, True)
        for state, own in zip(states, kets, strict=True)
    ]


def _of_plain(state: State, part: Selection | None, is_delicate: bool) -> Operand:
    data, shape = state.data, state.shape
    if part is None:
        numbers = in_double(densify(data))
        return Operand(
            state,
            [numbers.reshape(*shape.array_shape, 1) if shape.has_kets else numbers],
            shape.has_kets,
            False,
        )
    if not shape.has_kets or part.kept_size**2 <= part.size:
        matrices = densify(compute(data, shape, part, None, True))
        if not (
            shape.has_kets
            and is_delicate
            and has_small_eigenvalue(hermitian_spectrum(matrices), state.small_eigenvalue_threshold())
        ):
            return Operand(state, [matrices], False, False)
    return Operand(state, [amplitude_matrices(data, shape, part)], True, False)


def _matrices(state: State, part: Selection | None) -> Any:
    data, shape = state.data if is_sparse(state.data) else densify(state.data), state.shape
    if part is not None and part.sector is not None and part.sector.size is not None:
        data = compact_trace(data, shape, part)[0]
    elif part is not None or shape.has_kets:
        data = compute(data, shape, part or Selection((shape.dimension,), (0,)), None, True)
    return data if is_sparse(data) else in_double(densify(data))
