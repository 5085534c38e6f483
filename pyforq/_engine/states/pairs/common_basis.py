"""Brings two states into one basis, and into the same blocks."""

from dataclasses import replace
from typing import cast

import numpy as np

from ...._model.core.memory import as_double
from ...._model.core.numbers import Array, double_type
from ...._model.core.state_data import SparseArray, is_dask, is_sparse
from ...._model.subsystems.selections import Selection
from ... import routes
from ...inputs import Input
from ...linalg.kernels import has_small_eigenvalue
from ...sectors.cuts import Cut
from ...sectors.kets import blocks_of, ket_cut
from ...sectors.matrices import MIN_SPLIT_DIMENSION, AnyEntries
from ...sectors.strings import StringCut
from ...storage import compact_trace, compute, densify, nonzero_entries, sparse_entries
from ..blocks import BlockDiagonal
from ..factor import Factor
from ..kets import CutKets
from ..matrix import Matrix, common_blocks
from ..mixture import MixtureMatrix
from ..state import State, remembered
from .span import span_of


def in_common_basis(rho: State, sigma: State, *, needs_small_eigenvalues: bool) -> list[State]:
    """Return the states in such forms. If small eigenvalues are needed, a ket that has them stays a factor."""
    states = [rho, sigma]
    if not if_dense(rho, sigma):
        states = _in_common_basis(states, needs_small_eigenvalues)
    (routes.COMMON_BLOCKS if type(states[0].form) is BlockDiagonal else routes.COMMON_BASIS).note()
    return states


def if_dense(rho: State, sigma: State) -> tuple[Array, Array] | None:
    """Return the matrices of two whole states that are in memory and have no blocks, and so share their basis."""
    if rho.part or (one := rho.stored.if_dense()) is None or (two := sigma.stored.if_dense()) is None:
        return None
    return one, two


def _in_common_basis(states: list[State], needs_small_eigenvalues: bool) -> list[State]:
    if span := span_of(*states):
        return [State(state.given, state.part, form) for state, form in zip(states, span.factors(), strict=True)]
    one, two, sector = states[0].given, states[1].given, states[0].part and states[0].part.sector
    are_kets, are_sparse = (one.shape.has_kets, two.shape.has_kets), (is_sparse(one.data), is_sparse(two.data))
    if all(are_kets) and all(are_sparse) and (not sector or sector.is_product_basis):
        return _on_joint_support(states)
    if sector and all(state.stored.is_positive for state in states) and all(map(_suits_blocks, states)):
        return [*map(_in_blocks_of_space, states)]
    if not sector and (are_kets[0] or not are_sparse[0]) and (are_kets[1] or not are_sparse[1]):
        states = [as_dense(state, needs_small_eigenvalues) for state in states]
        return states if states[0].dimension < MIN_SPLIT_DIMENSION else _split_by_zeros(states) or states
    states = [as_matrix(state) for state in states]
    matrices = [cast("Matrix", state.form).data for state in states]
    return _in_shared_blocks(states, [*map(nonzero_entries, matrices)]) if any(map(is_sparse, matrices)) else states


def as_dense(state: State, needs_small_eigenvalues: bool) -> State:
    """Return a state in the full product basis as one block. A ket's is a factor unless the matrix is the smaller."""
    data = state.given.data
    if state.part is None and type(data) is np.ndarray and data.dtype is double_type(data.dtype):
        return state
    return _converted(state, needs_small_eigenvalues)


@remembered
def _converted(state: State, needs_small_eigenvalues: bool) -> State:
    given, part, stored = state.given, state.part, state.stored
    if not isinstance(stored, CutKets):
        return State(given, part, Matrix(as_double(stored.in_product_basis())))
    if part and part.kept_size**2 <= part.size:
        matrix = Matrix(stored.in_product_basis())
        if not (needs_small_eigenvalues and has_lost_digits(given, matrix)):
            return State(given, part, matrix)
    return State(given, part, stored.as_factor())


@remembered
def as_matrix(state: State) -> State:
    """Return a state as a matrix in double precision, which is sparse if the state is."""
    data, shape, part = state.given.data, state.given.shape, state.part
    sector = part and part.sector
    if is_dask(data) and sector:  # a Space cannot be honoured lazily
        data = densify(data)
    if part and sector and sector.strings:  # a CI space would give its ket's rows in another order
        basis, isometry = sector.product_states()
        part = Selection(
            part.dims, part.keep, replace(sector, basis=basis, isometry=isometry, strings=None), part.endian
        )
    if part and sector and sector.size is not None:
        data = compact_trace(data, shape, part)[0]
    elif part or shape.has_kets:
        data = compute(data, shape, part or Selection((shape.dimension,), (0,)), double_precision=True)
    return State(state.given, state.part, Matrix(data if is_sparse(data) else as_double(densify(data))))


def _suits_blocks(state: State) -> bool:
    """Return False for a mixture whose blocks, which are a copy of its kets, would be larger than its part's matrix."""
    return not isinstance(state.stored, MixtureMatrix) or state.stored.is_high


@remembered
def _in_blocks_of_space(state: State) -> State:
    """Return kets as the blocks of their factor."""
    given, part = state.given, state.system
    if isinstance(state.stored, MixtureMatrix):
        return State(given, part, state.stored.as_blocks())
    kets = densify(given.data).reshape(given.shape.array_shape)
    return State(given, part, _factor_blocks(ket_cut(part, given.shape.dimension), kets))


def _on_joint_support(states: list[State]) -> list[State]:
    """Return two sparse kets as factors, in the blocks that their entries leave together."""
    shape, part = states[0].given.shape, states[0].part
    entries = [sparse_entries(cast("SparseArray", state.given.data), state.given.shape) for state in states]
    support = np.union1d(entries[0].rows, entries[1].rows)
    support = support if len(support) else np.zeros(1, int)
    cut, found = ket_cut(part or Selection((shape.dimension,), (0,)), shape.dimension, support), []
    for state, (rows, _, values) in zip(states, entries, strict=True):
        ket = np.zeros(len(support), values.dtype)
        ket[np.searchsorted(support, rows)] = values
        found.append(State(state.given, part, _factor_blocks(cut, ket)))
    return found


def _factor_blocks(cut: Cut | StringCut, kets: Array) -> BlockDiagonal:
    return BlockDiagonal([*map(Factor, blocks_of(cut, kets, keeps_rows=True)[1])])


def has_lost_digits(given: Input, gram_matrices: Matrix) -> bool:
    """Return whether the kets' reduced states have eigenvalues that only their factors would resolve."""
    return has_small_eigenvalue(gram_matrices.spectrum().values, given.small_eigenvalue_threshold())


def _split_by_zeros(states: list[State]) -> list[State] | None:
    """Return two dense matrices in the blocks that they share, if both are mostly zeros and there is more than one."""
    found = {}
    for index, state in sorted(enumerate(states), key=lambda item: item[1].form.size):
        if not isinstance(state.form, Matrix) or not (entries := state.form.entries_if_sparse()):
            return None
        found[index] = entries
    split = _in_shared_blocks(states, [found[0], found[1]])
    return None if cast("BlockDiagonal", split[0].form).members[-1].shape[1] == states[0].dimension else split


def _in_shared_blocks(states: list[State], entries: list[AnyEntries]) -> list[State]:
    forms = common_blocks(*entries)
    pattern = [(rows.shape, rows.tobytes()) for rows in forms[0].members]
    return [_in_blocks(state, pattern, form=form) for state, form in zip(states, forms, strict=True)]


@remembered
def _in_blocks(state: State, pattern: object, *, form: BlockDiagonal) -> State:
    """A state that meets the same `pattern` of blocks in the next slice of a stack is not decomposed again."""
    return State(state.given, state.part, form)
