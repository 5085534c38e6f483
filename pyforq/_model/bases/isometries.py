"""Map a ket's entries to product states, for a basis of symmetric or signed combinations of those states."""

from dataclasses import dataclass

import numpy as np

from ..core.memory import as_double, require_memory
from ..core.numbers import Array


@dataclass(frozen=True, eq=False)
class Isometry:
    """This matrix P, with P†P = 1, gives product state i the amplitude Σ_k weights[k, i] ψ[sources[k, i]]."""

    size: int  # the length of ψ
    sources: Array  # (terms, product states), int32
    weights: Array  # the same shape, in double precision

    @classmethod
    def from_entries(cls, size: int, rows: Array, sources: Array, weights: Array) -> "Isometry":
        """Return the isometry with P[rows, sources] = weights. The rows ascend from 0, and none is missing."""
        weights = weights if weights.imag.any() else np.ascontiguousarray(weights.real)
        if rows[-1] + 1 == len(rows):  # one term in each row
            return cls(size, sources.astype(np.int32)[None], weights[None])
        row_starts = np.flatnonzero(np.r_[True, rows[1:] != rows[:-1]])
        terms = np.arange(len(rows)) - row_starts[rows]  # each entry's position within its row
        shape = (terms.max() + 1, rows[-1] + 1)
        isometry = cls(size, np.zeros(shape, np.int32), np.zeros(shape, weights.dtype))
        isometry.sources[terms, rows], isometry.weights[terms, rows] = sources, weights
        return isometry

    def equals(self, other: "Isometry | None") -> bool:
        """Return whether the other isometry has the same size, sources and weights."""
        if other is None or self.size != other.size:
            return False
        return self is other or (
            np.array_equal(self.sources, other.sources) and np.array_equal(self.weights, other.weights)
        )

    def expand(self, kets: Array) -> Array:
        """Return Pψ for each ket, which takes the shape (..., size) to (..., product states)."""
        # The running total and the current term take up to 16 bytes an entry each.
        require_memory(32 * (kets.size // self.size) * self.sources.size, "spreading kets over their product states")
        kets, total = as_double(kets), None
        with np.errstate(all="ignore"):
            for sources, weights in zip(self.sources, self.weights, strict=True):
                term = kets.take(sources, -1).astype(np.result_type(kets, weights), copy=False)
                term *= weights
                total = term if total is None else np.add(total, term, out=total)
        return np.asarray(total)


def with_signs(isometry: Isometry | None, signs: Array) -> Isometry:
    """Return diag(signs) P, with a sign for each product state. None stands for P = 1."""
    if isometry is None:
        return Isometry(len(signs), np.arange(len(signs), dtype=np.int32)[None], signs[None].astype(float))
    return Isometry(isometry.size, isometry.sources, isometry.weights * signs)


def check_isometry(size: int, sources: Array, weights: Array, state_count: int | None) -> Isometry:
    """Return an unpickled isometry, or raise ValueError unless its indices, which the kernels trust, are valid."""
    is_valid = sources.shape == weights.shape == (len(sources), state_count) and sources.dtype.kind == "i"
    if not (is_valid and sources.size and 0 <= sources.min() <= sources.max() < size):
        raise ValueError("the stored Space is damaged: its projector does not fit its basis")
    return Isometry(size, np.array(sources, np.int32), as_double(weights))
