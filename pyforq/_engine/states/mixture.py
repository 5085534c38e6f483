"""A part of a mixture of kets. It is a matrix that is positive by construction, and can have a smaller stand-in."""

import numpy as np

from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import WeightedKets
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset
from ..inputs import Input
from ..linalg.kernels import Inspection, Screen, has_small_eigenvalue
from ..linalg.spectrum import Spectrum, join_blocks
from ..linalg.svd import triangular_factor
from ..native.in_place import gram_matrix
from ..sectors.kets import blocks_of, ket_cut
from ..spectra.kets import eigenvalues_of_cut
from ..storage import densify
from ..storage.mixtures import overlaps_of_columns, roots_of_weights, rows_at_a_time, rows_of_factor
from .blocks import BlockDiagonal
from .factor import Factor
from .matrix import Matrix
from .validation import EntrySum


class MixtureMatrix(Matrix):
    """The part is A A†, where the factor A has a column for each traced state and each ket.

    If A is higher than it is wide, the spectrum comes from A†A. All else comes from the part's own matrix.
    """

    __slots__ = ()
    is_positive = True
    data: WeightedKets

    @property
    def cut(self) -> Selection:
        """The part, or if that is everything, one subsystem in the state's own basis."""
        part = self.part
        return part if part and part.kept_size < part.size else Selection((self.shape.dimension,), (0,))

    @property
    def columns(self) -> int:
        return self.data.rank * (self.cut.size // self.cut.kept_size)

    @property
    def is_high(self) -> bool:
        """Whether the part's matrix has more entries than the kets have."""
        cut, dimension = self.cut, self.shape.dimension
        return (ket_cut(cut, dimension).count if cut.sector else cut.kept_size) ** 2 > self.data.rank * dimension

    def as_factor(self) -> Factor:
        """Return the factor itself, which is a copy of the kets, for a part in the full product basis or the whole."""
        (rows,) = rows_of_factor(self.data, self.cut, self.cut.kept_size)
        return Factor(rows * roots_of_weights(self.data, self.cut))

    def as_blocks(self) -> BlockDiagonal:
        """Return the blocks of the factor for a part in a `Space`."""
        kets = densify(self.data.kets).astype(self.data.dtype, copy=False)
        roots, factors = np.sqrt(self.data.weights, dtype=float)[..., None, None, :, None], []
        for blocks in blocks_of(ket_cut(self.cut, self.shape.dimension), kets, keeps_rows=True)[1]:
            side_by_side = np.multiply(np.moveaxis(blocks, -4, -2), roots, order="C")
            factors.append(Factor(side_by_side.reshape(*side_by_side.shape[:-2], self.data.rank * blocks.shape[-1])))
        return BlockDiagonal(factors)

    def spectrum(self, resolved_for: Input | None = None) -> Spectrum:
        """Return it. Small eigenvalues are resolved by the factor's singular values, as a ket's are."""
        if self.is_high:
            spectrum = join_blocks([Matrix(gram).spectrum() for gram in self._smaller_matrices()])
        else:
            spectrum = self._formed().spectrum()
        if resolved_for is None or not has_small_eigenvalue(spectrum.values, resolved_for.small_eigenvalue_threshold()):
            return spectrum
        factors = self._factors() if self.cut.sector else [self._square_factor()[..., None, :, :]]
        return join_blocks([_resolved_spectrum(factor, resolved_for) for factor in factors])

    def entry_sum(self, power: int, *, screens: bool = True) -> EntrySum:
        if power == 1 or not self.is_high:
            return super().entry_sum(power, screens=screens)
        sums = [Matrix(gram).entry_sum(2) for gram in self._smaller_matrices()]
        total, trace = (
            sum(np.sum(x, -1) for x in xs) for xs in zip(*((s.total, s.screen.trace) for s in sums), strict=True)
        )
        return EntrySum(total, Screen(trace, 0 * trace, 0 * trace), self.max_rank)

    def negative_sum_of_transpose(self, a: Subset, *, repairs: bool) -> tuple[Values, Inspection]:
        return super().negative_sum_of_transpose(a, repairs=False)

    def _formed(self) -> Matrix:
        return Matrix(self.data, self.shape, self.cut).in_memory()

    def _smaller_matrices(self) -> list[Array]:
        """Return stacks of blocks (..., count, n, n) that together have the part's eigenvalues, but for zeros."""
        if self.cut.sector is None:
            return [overlaps_of_columns(self.data, self.cut)[..., None, :, :]]
        return [gram_matrix(factor, int(factor.shape[-2] > factor.shape[-1])) for factor in self._factors()]

    def _square_factor(self) -> Array:
        """Return a square matrix with the singular values of A, from QR decompositions of a few rows at a time."""
        data, kept = self.data, self.cut.kept_size
        along, width = (self.cut, self.columns) if self.columns <= kept else (self.cut.complement(), kept * data.rank)
        roots, found = roots_of_weights(data, along), list[Array]()
        for piece in rows_of_factor(data, along, rows_at_a_time(data.shape[:-2], width)):
            rows = piece * roots
            if self.columns > kept:  # these are rows of the transpose, which has one for each ket
                rows = rows.reshape(*rows.shape[:-1], kept, data.rank).mT.reshape(*rows.shape[:-2], -1, kept)
            found = [triangular_factor(np.concatenate([*found, rows], -2))]
        return found[0]

    def _factors(self) -> list[Array]:
        return [block.columns for block in self.as_blocks().blocks if isinstance(block, Factor)]


def _resolved_spectrum(factors: Array, given: Input) -> Spectrum:
    """Return the eigenvalues of A A†, from A as a ket of two subsystems that has the precision of the `given` ones."""
    *stack, rows, columns = factors.shape
    kets = given._replace(data=factors.reshape(*stack, -1), shape=StateShape(KET, tuple(stack), rows * columns))
    return eigenvalues_of_cut(kets, Selection((rows, columns), (0,)), 0.5)
