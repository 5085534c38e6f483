"""The form of a state ρ = A A† that is held as its factor A. It is positive by construction."""

from collections.abc import Sequence
from math import prod

from ..._model.core.codes import SolverOutput
from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..linalg.eigenvectors import Eigenpairs, eigenpairs_of_factors
from ..linalg.kernels import Inspection
from ..linalg.products import adjoint_product
from ..linalg.spectrum import Spectrum, inspection_of_trace
from ..linalg.svd import squared_singular_values, triangular_factor
from ..native import blas
from ..native.in_place import gram_matrix
from .form import Form


class Factor(Form):
    """A factor (..., n, r) in double precision. A ket is one with a single column."""

    __slots__ = ("_matrices", "_trace", "columns")

    def __init__(self, columns: Array) -> None:
        self.columns = columns
        self._matrices: list[Array] | None = None
        self._trace: Values | None = None

    @property
    def size(self) -> int:
        return self.columns.size

    def narrow_columns(self) -> Array:
        """Return a factor of the same matrix that has no more columns than rows."""
        columns = self.columns
        return triangular_factor(columns.mT).mT if columns.shape[-1] > columns.shape[-2] else columns

    def matrices(self) -> list[Array]:
        """Return A A†. It is remembered unless it is larger than the factor, so that `size` stays true."""
        matrices = self._matrices or [gram_matrix(as_double(self.columns), 0)]
        self._matrices = matrices if matrices[0].size <= self.columns.size else None
        return matrices

    def trace(self) -> Values:
        if self._trace is None:
            vectors = self.columns.reshape(*self.columns.shape[:-2], prod(self.columns.shape[-2:]))
            self._trace = blas.vecdot(vectors, vectors).real
        return self._trace

    def spectrum(self) -> Spectrum:
        return Spectrum(squared_singular_values(self.columns))

    def positive_part(self, *, needs_eigenvalues: bool = False) -> tuple[Form, Inspection]:
        return self, Inspection(self.spectrum().values) if needs_eigenvalues else inspection_of_trace(self.trace())

    def eigenpairs(self, epsilon: float, *, may_truncate: bool, wanted: SolverOutput) -> list[Eigenpairs]:
        return [eigenpairs_of_factors(self.columns, epsilon)]

    def factors(self, epsilon: float) -> tuple[list[Array], Inspection]:
        return [self.narrow_columns()], inspection_of_trace(self.trace())

    def expectation_values(self, vectors: Sequence[Array]) -> list[Array]:
        meets_several = vectors[0].ndim > 2 and vectors[0].shape[:-2] != self.columns.shape[:-2]
        return [
            (abs(adjoint_product(self.narrow_columns() if meets_several else self.columns, vectors[0])) ** 2).sum(-2)
        ]
