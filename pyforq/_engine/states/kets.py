"""A part of a ket. Its factor is the ket as a (kept, traced) matrix, which most kernels can read in place."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import is_dask, is_sparse
from ..._model.subsystems.charges import Charges
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset
from ..inputs import Input
from ..linalg.kernels import Inspection, Screen
from ..linalg.low_rank import MIN_COMPRESSED_DIMENSION
from ..linalg.spectrum import EntropyTerms, Spectrum, as_block_entropies, inspection_of_trace
from ..native import blas
from ..spectra.charges import ChargedBlocks, charged_blocks_of_kets
from ..spectra.cut_kets import amplitude_matrices, is_wide
from ..spectra.ket_transposes import negative_sums_of_kets
from ..spectra.kets import eigenvalues_of_cut, spectrum_of_cut
from ..storage import densify, sparse_entries
from .factor import Factor
from .form import Form
from .matrix import Matrix
from .validation import EntrySum

# In a `Space`, a ket's blocks give the purity of a larger part more quickly than its reduced state does.
_MAX_FORMED_DIMENSION = 64


class CutKets:
    """Kets in any storage, and the part that is kept, or None for the whole. Its methods mirror those of `Matrix`."""

    __slots__ = ("cut", "given", "part")
    is_positive = True

    def __init__(self, given: Input, part: Selection | None) -> None:
        self.given, self.part = given, part
        self.cut = part or _whole(given.shape.dimension)

    @property
    def max_rank(self) -> int:
        kept = self.cut.kept_size
        return min(kept, self.cut.size // kept) if self.part else kept

    def as_form(self) -> Form:
        """Return the part as a factor, or in a `Space` as a matrix, which has only the rows that occur."""
        return self.as_matrix() if self.cut.sector else self.as_factor()

    def as_factor(self) -> Factor:
        """Return the factor itself, for kets in the full product basis or for the whole of them."""
        data, shape = self.given.data, self.given.shape
        return Factor(amplitude_matrices(data, shape, self.cut) if self.part else self._amplitudes()[..., None])

    def if_dense(self) -> None:
        return None

    def as_matrix(self) -> Matrix:
        return Matrix(self.given.data, self.given.shape, self.cut)

    def in_product_basis(self) -> Array:
        return self.as_matrix().in_product_basis()

    def spectrum(self) -> Spectrum:
        return eigenvalues_of_cut(self.given, self.cut, 0.5 if self._suits_svd() else 1)

    def entropy_terms(self, given: Input, orders: Orders) -> EntropyTerms:
        return spectrum_of_cut(given, self.cut, orders)

    def negative_sum_of_transpose(self, a: Subset, *, repairs: bool) -> tuple[Values, Inspection]:
        """Return it with no repair. For a whole ket it is Σ s_j s_k over the pairs j < k of its Schmidt values."""
        joint, first = self.cut, self.cut.keeping(a)
        if joint.kept_size == joint.size:
            spectrum = eigenvalues_of_cut(self.given, first, 0.5)
            return _sum_over_pairs(spectrum.resolved_roots), Inspection(spectrum.values)
        second = joint.keeping(tuple(subsystem for subsystem in joint.keep if subsystem not in a))
        if not joint.has_fermions and (found := negative_sums_of_kets(self.given, first, second)):
            return found.sums, inspection_of_trace(found.traces)
        return self.as_matrix().negative_sum_of_transpose(a, repairs=False)

    def concurrence(self) -> tuple[Values, Inspection]:
        if self.part:
            return self.as_matrix().concurrence()
        kets = self._amplitudes()
        norms = np.vecdot(kets, kets).real
        values = 2 * abs(kets[..., 0] * kets[..., 3] - kets[..., 1] * kets[..., 2])
        return values + 0 * norms, inspection_of_trace(norms)

    def blocks_by_charge(self, charges: Charges) -> Iterator[ChargedBlocks]:
        if not self._suits_svd():
            return self.as_matrix().blocks_by_charge(charges)
        return charged_blocks_of_kets(self.given.data, self.given.shape, self.cut, charges)

    def entry_sum(self, power: int, *, screens: bool = True) -> EntrySum:
        """Return the sum with no projector of a whole ket. The squares are summed on the smaller side of the cut."""
        data, shape, cut = self.given.data, self.given.shape, self.cut
        if cut.sector is None and cut.kept_size == cut.size:
            kets = sparse_entries(data, shape).values if is_sparse(data) else self._amplitudes()
            norms = blas.vecdot(kets.view(float), kets.view(float))
            total = norms**2 if power == 2 else 2 * _sum_over_pairs(abs(kets))
            return EntrySum(total, Screen(norms, 0.0, 0.0), shape.dimension)
        if power == 2 and cut.sector is None and cut.kept_size**2 > cut.size:
            cut = cut.complement()
        if power == 1 or cut.kept_size <= _MAX_FORMED_DIMENSION or not (cut.sector or is_wide(cut)):
            return Matrix(data, shape, cut).entry_sum(power, screens=screens)
        traces, entropies = as_block_entropies(spectrum_of_cut(self.given, cut, 2))
        total = np.vecdot(traces, traces * np.exp(-entropies))
        return EntrySum(total, Screen(traces.sum(-1), 0.0, 0.0), cut.kept_size)

    def _amplitudes(self) -> Array:
        return as_double(densify(self.given.data).reshape(self.given.shape.array_shape))

    def _suits_svd(self) -> bool:
        """Return True unless the kets would have to be loaded for the sake of a small part."""
        is_on_disk = isinstance(self.given.data, np.memmap) or is_dask(self.given.data)
        return not (is_on_disk and self.cut.sector is None and self.cut.kept_size < MIN_COMPRESSED_DIMENSION)


@lru_cache(maxsize=64)
def _whole(dimension: int) -> Selection:
    return Selection((dimension,), (0,))


def _sum_over_pairs(numbers: Array) -> Values:
    """Return Σ x_j x_k over j < k. No term cancels another, and a single NaN still gives NaN."""
    if numbers.shape[-1] < 2:
        return np.asarray(0 * numbers.sum(-1))[()]
    total: Values = np.vecdot(numbers[..., 1:], np.add.accumulate(numbers[..., :-1], -1))
    return total
