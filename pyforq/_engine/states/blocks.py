"""The form of a block-diagonal matrix. Each block is a dense matrix or a factor."""

from collections.abc import Sequence

import numpy as np

from ..._model.core.codes import SolverOutput
from ..._model.core.numbers import Array, Values
from ..linalg.eigenvectors import Eigenpairs
from ..linalg.kernels import Inspection
from ..linalg.spectrum import (
    Spectrum,
    concatenate_blocks,
    inspection_of_trace,
    join_blocks,
    join_inspections,
    split_blocks,
)
from .factor import Factor
from .form import Form


class BlockDiagonal(Form):
    """Blocks of equal shape make one of its `blocks`, whose stack has a last axis that runs along them."""

    __slots__ = ("_blocks", "members")

    def __init__(self, blocks: Sequence[Form], members: Sequence[Array] = ()) -> None:
        self._blocks = blocks
        self.members = members  # the rows (count, n) of the whole matrix that each has, where that is needed

    @property
    def size(self) -> int:
        return sum(block.size for block in self._blocks)

    def matrices(self) -> list[Array]:
        return [matrices for block in self._blocks for matrices in block.matrices()]

    def trace(self) -> Values:
        return self.sum_over_blocks([block.trace() for block in self._blocks])

    def spectrum(self) -> Spectrum:
        return join_blocks([block.spectrum() for block in self._blocks])

    def positive_part(self, *, needs_eigenvalues: bool = False) -> tuple["BlockDiagonal", Inspection]:
        parts = (block.positive_part(needs_eigenvalues=needs_eigenvalues) for block in self._blocks)
        positives, inspections = zip(*parts, strict=True)
        return BlockDiagonal(positives, self.members), join_inspections(inspections)

    def eigenpairs(self, epsilon: float, *, may_truncate: bool, wanted: SolverOutput) -> list[Eigenpairs]:
        return [block.eigenpairs(epsilon, may_truncate=may_truncate, wanted=wanted)[0] for block in self._blocks]

    def factors(self, epsilon: float) -> tuple[list[Array], Inspection] | None:
        """Return None for blocks that are matrices, since one singular block would stop Cholesky's method."""
        factors = [block for block in self._blocks if isinstance(block, Factor)]
        return ([factor.narrow_columns() for factor in factors], inspection_of_trace(self.trace())) if factors else None

    def expectation_values(self, vectors: Sequence[Array]) -> list[Array]:
        return [block.expectation_values([own])[0] for block, own in zip(self._blocks, vectors, strict=True)]

    @property
    def blocks(self) -> Sequence[Form]:
        return self._blocks

    def join(self, arrays: Sequence[Array]) -> Array:
        return concatenate_blocks(arrays)

    def split(self, values: Array, matrices: Sequence[Array]) -> list[Array]:
        return split_blocks(values, [matrix[..., 0, :] for matrix in matrices])

    def join_spectra(self, spectra: Sequence[Spectrum]) -> Spectrum:
        return join_blocks(spectra)

    def sum_over_blocks(self, terms: Sequence[Values]) -> Values:
        return sum(np.asarray(term).sum(-1) for term in terms)

    def per_block(self, number: Values) -> Values:
        return np.asarray(number)[..., None]
