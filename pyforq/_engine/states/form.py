"""What a `State` asks of its numbers, in whichever form it holds them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ..._model.core.codes import SolverOutput
from ..._model.core.numbers import Array, Values
from ..linalg.eigenvectors import Eigenpairs
from ..linalg.kernels import Inspection
from ..linalg.spectrum import Spectrum


class Form(ABC):
    """A matrix, or each in a stack. A form chooses its kernels, and knows nothing of validation.

    A list of arrays has one for each of the `blocks`. All but `BlockDiagonal` are a single block, for which the last
    methods have nothing to do.
    """

    __slots__ = ()

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of entries that it holds."""

    @abstractmethod
    def matrices(self) -> list[Array]:
        """Return the dense matrices, which the caller must not change."""

    @abstractmethod
    def trace(self) -> Values:
        """Return the real part of the trace."""

    @abstractmethod
    def spectrum(self) -> Spectrum:
        """Return the spectrum of the Hermitian part."""

    @abstractmethod
    def positive_part(self, *, needs_eigenvalues: bool = False) -> tuple["Form", Inspection]:
        """Return what `linalg.one_pass.positive_parts` does."""

    @abstractmethod
    def eigenpairs(self, epsilon: float, *, may_truncate: bool, wanted: SolverOutput) -> list[Eigenpairs]:
        """Return what `linalg.eigenvectors.eigenpairs_of` does."""

    @abstractmethod
    def factors(self, epsilon: float) -> tuple[list[Array], Inspection] | None:
        """Return A, with no more columns than rows, for the matrix A A†, unless that would take eigenvectors."""

    @abstractmethod
    def expectation_values(self, vectors: Sequence[Array]) -> list[Array]:
        """Return Re⟨v|ρ|v⟩ for each column of the vectors."""

    @property
    def blocks(self) -> Sequence["Form"]:
        return [self]

    def join(self, arrays: Sequence[Array]) -> Array:
        """Return one array (..., n), given a number for each row of each block."""
        return arrays[0]

    def split(self, values: Array, matrices: Sequence[Array]) -> list[Array]:
        """Undo `join`, for a number for each column of these matrices."""
        return [values]

    def join_spectra(self, spectra: Sequence[Spectrum]) -> Spectrum:
        """Return the spectrum of the whole, given that of each block."""
        return spectra[0]

    def sum_over_blocks(self, terms: Sequence[Values]) -> Values:
        """Return the sum of a number that is given for each block."""
        return terms[0]

    def per_block(self, number: Values) -> Values:
        """Return a number for each state, with the axes that let it broadcast to the stack of a block."""
        return number
