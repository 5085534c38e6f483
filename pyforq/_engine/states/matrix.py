"""The form of a state that is held as its matrix."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._model.bases.basis_states import MAX_STATES
from ..._model.checks.options import Orders, lowest_order
from ..._model.core.codes import SolverOutput
from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values, rounding_tolerance
from ..._model.core.state_data import StateData, is_sparse
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..._model.subsystems.charges import Charges
from ..._model.subsystems.indices import transposed_indices
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset
from .. import routes
from ..inputs import Input, traces_of
from ..linalg.block_spectra import refined_by_blocks
from ..linalg.eigenvectors import Eigenpairs, cholesky_factors, eigenpairs_of
from ..linalg.hermitian import concurrences, hermitian_spectrum
from ..linalg.kernels import Inspection, Screen, has_small_eigenvalue, negative_sum, off_diagonal_moduli, screened_sum
from ..linalg.one_pass import positive_parts, transposed_eigenvalues
from ..linalg.products import adjoint_product
from ..linalg.spectrum import Spectrum, inspection_of_trace, join_inspections
from ..native import blas
from ..sectors.cuts import cut_of
from ..sectors.matrices import (
    MAX_DENSITY,
    MIN_SPLIT_DIMENSION,
    AnyEntries,
    Entries,
    diagonal_blocks,
    entries_in_blocks,
    entries_in_place,
    entries_of_blocks,
    matrices_of,
    nonzero_mask,
)
from ..spectra.charges import ChargedBlocks, charged_blocks_of_matrices
from ..storage import compact_trace, compute, densify, nonzero_entries, sparse_entries, stored_like
from .blocks import BlockDiagonal
from .form import Form
from .validation import EntrySum

# If about this many evenly spaced rows have no zero, a matrix is taken to be dense without reading the rest.
_SAMPLED_ROWS = 3
# The threads share the sum over a larger matrix by its rows, and BLAS is quicker at its squares.
_MAX_UNSHARED_DIMENSION = 64


class Matrix(Form):
    """Matrices in any storage. With a `part`, it is their reduced state or that of kets, which is formed when needed.

    One that is sparse or mostly zeros is decomposed block by block.
    """

    __slots__ = ("data", "part", "shape")
    is_positive = False  # by construction, so that it needs no repair

    def __init__(self, data: StateData, shape: StateShape | None = None, part: Selection | None = None) -> None:
        self.data, self.part = data, part
        self.shape = shape or StateShape(GENERAL, data.shape[:-2], data.shape[-1])

    @property
    def size(self) -> int:
        return self.data.size

    @property
    def max_rank(self) -> int:
        return self.part.kept_size if self.part else self.shape.dimension

    def as_matrix(self) -> "Matrix":
        return self

    as_form = as_matrix

    def reduced(self) -> "Matrix":
        """Return the matrix of the part, with no subsystems. In a `Space` it has only the rows that occur."""
        return self if self.part is None else Matrix(compact_trace(self.data, self.shape, self.part)[0])

    def in_memory(self) -> "Matrix":
        """Return the `reduced` matrix as a NumPy array, unless it is sparse."""
        data = (matrix := self.reduced()).data
        return matrix if type(data) is np.ndarray or is_sparse(data) else Matrix(densify(data))

    def in_product_basis(self) -> Array:
        """Return the matrix of the part with all its rows, in their order."""
        part, data = self.part, self.data
        return _as_double(densify(data if part is None else compute(data, self.shape, part, double_precision=True)))

    def entries_if_sparse(self) -> AnyEntries | None:
        """Return the entries of a matrix that is `in_memory`, unless it is too small or too full for blocks to pay."""
        return _entries_if_sparse(self.data)

    def if_dense(self) -> Array | None:
        """Return the matrices if they are in memory, need no reducing, and at a glance have no blocks."""
        data, part = self.data, self.part
        if type(data) is not np.ndarray or (
            part and (part.sector or part.kept_size < part.size or self.shape.has_kets)
        ):
            return None
        return None if data.shape[-1] >= MIN_SPLIT_DIMENSION and _may_have_blocks(data) else data

    def in_blocks(self) -> "Matrix | BlockDiagonal":
        """Return a matrix that is `in_memory` as its blocks, if those pay."""
        entries = self.entries_if_sparse()
        return self if entries is None else _blocks_of(entries)

    def with_blocks(self, form: "Matrix | BlockDiagonal", matrices: Sequence[Array]) -> StateData:
        """Return the matrix that has these in the place of those of its form `in_blocks`, stored as this one is."""
        if isinstance(form, Matrix):
            return matrices[0]
        entries = entries_of_blocks(form.members, matrices)
        return stored_like(entries, self.data) if is_sparse(self.data) else matrices_of(entries, self.data.shape)

    def matrices(self) -> list[Array]:
        return [self.data if self.part is None and type(self.data) is np.ndarray else densify(self.reduced().data)]

    def trace(self) -> Values:
        matrix = self.reduced()
        return traces_of(matrix.data, matrix.shape)

    def spectrum(self, resolved_for: Input | None = None) -> Spectrum:
        """Return it, with small eigenvalues told from the rounding errors of the input that it is `resolved_for`."""
        if resolved_for is None and (dense := self.if_dense()) is not None:
            return hermitian_spectrum(dense)
        return _spectrum(self.in_memory().in_blocks(), resolved_for)

    def entropy_terms(self, given: Input, orders: Orders) -> Spectrum:
        return self.spectrum(given if lowest_order(orders) < 1 else None)

    def positive_part(self, *, needs_eigenvalues: bool = False) -> tuple["Matrix", Inspection]:
        form = (matrix := self.in_memory()).in_blocks()
        positives, inspection = _positive_parts(form, needs_eigenvalues)
        return Matrix(matrix.with_blocks(form, positives)), inspection

    def eigenpairs(self, epsilon: float, *, may_truncate: bool, wanted: SolverOutput) -> list[Eigenpairs]:
        return [eigenpairs_of(self.matrices()[0], epsilon, may_truncate=may_truncate, wanted=wanted)]

    def factors(self, epsilon: float) -> tuple[list[Array], Inspection] | None:
        (matrices,) = self.matrices()
        found = cholesky_factors(matrices, rounding_tolerance(epsilon, matrices.shape[-1]))
        return found and ([found[0]], found[1])

    def expectation_values(self, vectors: Sequence[Array]) -> list[Array]:
        return [np.vecdot(vectors[0].mT, adjoint_product(self.matrices()[0], vectors[0]).mT).real]

    def negative_sum_of_transpose(self, a: Subset, *, repairs: bool) -> tuple[Values, Inspection]:
        """Return that sum. If it `repairs`, the matrix first loses its own negative eigenvalues."""
        joint = self.part
        assert joint is not None
        if (dense := self.if_dense()) is not None:
            return _negative_sum_of_dense(dense, joint, a, repairs)
        if joint.has_fermions:
            raise TypeError(
                "the negativity of a mixed state, or of a ket with some subsystems traced out, cannot honour a Space "
                "with fermions: their partial transpose is a different one"
            )
        data, rows = compact_trace(self.data, self.shape, joint)
        data = data if type(data) is np.ndarray or is_sparse(data) else densify(data)
        part = rows and rows.restrict_selection(joint.keeping(a), joint)
        if (entries := nonzero_entries(data) if part and part.sector else _entries_if_sparse(data)) is None:
            joint, a = (part.keeping(tuple(range(len(part.dims)))), part.keep) if part else (joint, a)
            return _negative_sum_of_dense(densify(data), joint, a, repairs)
        matrix, part = Matrix(data), part or joint.keeping(a).within(joint)
        entries, inspection = _repaired_entries(entries) if repairs else (entries, inspection_of_trace(matrix.trace()))
        blocks = _blocks_of(_transposed_entries(entries, part, matrix.shape.dimension))
        return negative_sum(_spectrum(blocks, None).values), inspection

    def concurrence(self) -> tuple[Values, Inspection]:
        return concurrences(self.in_product_basis())

    def blocks_by_charge(self, charges: Charges) -> Iterator[ChargedBlocks]:
        assert self.part is not None
        return charged_blocks_of_matrices(self.data, self.shape, self.part, charges)

    def entry_sum(self, power: int, *, screens: bool = True) -> EntrySum:
        """Return Σ |ρ_jk|² for `power` 2, and Σ |ρ_jk| over j ≠ k for 1. The screen is valid only if it `screens`."""
        data, (_, stack, dimension) = (matrix := self.reduced()).data, matrix.shape
        if is_sparse(data):
            return EntrySum(*_sum_of_entries(sparse_entries(data, matrix.shape), power), dimension)
        matrices = _as_double(densify(data))
        if dimension <= _MAX_UNSHARED_DIMENSION and (screens or power == 1):
            return EntrySum(*screened_sum(matrices, power), dimension)
        flat = (matrices if matrices.flags.c_contiguous else matrices.mT).reshape(*stack, dimension**2).view(float)
        total = blas.vecdot(flat, flat) if power == 2 else off_diagonal_moduli(matrices)
        return EntrySum(total, screened_sum(matrices, 0)[1] if screens else Screen(np.nan, 0.0, 0.0), dimension)


def common_blocks(*matrices: AnyEntries) -> list[BlockDiagonal]:
    """Return the matrices in the diagonal blocks that they share."""
    members, *stacks = diagonal_blocks(*matrices)
    return [BlockDiagonal([*map(Matrix, of_matrix)], members) for of_matrix in stacks]


def _blocks_of(entries: AnyEntries) -> BlockDiagonal:
    routes.MATRIX_BLOCKS.note()
    return common_blocks(entries)[0]


def _entries_if_sparse(data: StateData) -> AnyEntries | None:
    if not isinstance(data, np.ndarray):
        return nonzero_entries(data)
    return _entries_if_mostly_zeros(data) if _may_have_blocks(data) else None


def _may_have_blocks(data: StateData) -> bool:
    if not isinstance(data, np.ndarray):
        return True
    if (dimension := data.shape[-1]) < MIN_SPLIT_DIMENSION or not 0 < data.size <= MAX_STATES:
        return False
    return not data[..., :: dimension // _SAMPLED_ROWS, :].all()


@routes.ZEROS_OF_MATRIX.attempt
def _entries_if_mostly_zeros(matrices: Array) -> AnyEntries | None:
    filled = nonzero_mask(matrices, 2)
    return entries_in_place(matrices, filled) if np.count_nonzero(filled) <= MAX_DENSITY * filled.size else None


def _spectrum(form: Matrix | BlockDiagonal, resolved_for: Input | None) -> Spectrum:
    spectra = []
    for matrices in form.matrices():
        spectrum = hermitian_spectrum(matrices)
        if resolved_for and has_small_eigenvalue(spectrum.values, resolved_for.small_eigenvalue_threshold()):
            spectrum = refined_by_blocks(matrices, spectrum, resolved_for.epsilon)
        spectra.append(spectrum)
    return form.join_spectra(spectra)


def _positive_parts(form: Matrix | BlockDiagonal, needs_eigenvalues: bool) -> tuple[list[Array], Inspection]:
    parts = [positive_parts(matrices, needs_eigenvalues=needs_eigenvalues) for matrices in form.matrices()]
    inspections = [inspection for _, inspection in parts]
    inspection = inspections[0] if isinstance(form, Matrix) else join_inspections(inspections)
    return [matrices for matrices, _ in parts], inspection


def _negative_sum_of_dense(matrices: Array, joint: Selection, a: Subset, repairs: bool) -> tuple[Values, Inspection]:
    values, inspection = transposed_eigenvalues(matrices, joint, a, repairs)
    return negative_sum(values), inspection


def _repaired_entries(entries: AnyEntries) -> tuple[AnyEntries, Inspection]:
    blocks, inspection = _blocks_of(entries).positive_part()
    return entries_in_blocks(blocks.members, blocks.matrices()), inspection


def _transposed_entries(entries: AnyEntries, part: Selection, dimension: int) -> AnyEntries:
    """Return the partial transpose of a matrix that is given by its entries."""
    rows, columns = entries.rows, entries.columns
    if part.sector is not None:
        # The transpose leaves the basis, but not the product of what occurs in each part.
        cut = cut_of(part, dimension)
        indices = cut.rows.numbers.astype(np.int64) * cut.columns.size + cut.columns.numbers
        rows, columns, part = indices[rows], indices[columns], Selection((cut.rows.size, cut.columns.size), (0,))
    rows, columns = transposed_indices(rows, columns, part)
    return entries._replace(rows=rows, columns=columns)


def _sum_of_entries(entries: Entries, power: int) -> tuple[Values, Screen]:
    """Screen a sparse matrix by the sums of its two triangles, which are conjugates if it is Hermitian."""
    rows, columns, values = entries
    total = np.vecdot(values.view(float), values.view(float)) if power == 2 else abs(values[rows != columns]).sum()
    asymmetry = abs(values[rows > columns].sum() - values[rows < columns].sum().conjugate())
    diagonal = values[rows == columns].real
    return total, Screen(diagonal.sum(), asymmetry / (2 * len(values) + 1) ** 0.5, -np.minimum(diagonal, 0).sum())


def _as_double(matrices: Array) -> Array:
    """Return `as_double`, but leave column-major matrices so."""
    return as_double(matrices.mT).mT if matrices.strides[-1] > matrices.strides[-2] else as_double(matrices)
