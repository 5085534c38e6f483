"""Compares a mixture with another, or with kets, in the span of their factors' columns, read piece by piece."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._model.core.numbers import Array
from ...._model.core.state_data import WeightedKets
from ...linalg.products import adjoint_product
from ...linalg.svd import triangular_factor
from ...storage import densify
from ...storage.mixtures import roots_of_weights, rows_at_a_time, rows_of_factor
from ..factor import Factor
from ..mixture import MixtureMatrix
from ..state import State


class Span(NamedTuple):
    """Two states that are made of kets, and whose factors A and B together are higher than they are wide."""

    one: MixtureMatrix
    two: MixtureMatrix

    def factors(self) -> list[Factor]:
        """Return A and B in an orthonormal basis of the span. A QR decomposition finds it, and loses no digits."""
        both: list[Array] = []
        for a, b in self._rows():
            stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
            rows = np.concatenate([np.broadcast_to(x, stack + x.shape[-2:]) for x in (a, b)], -1)
            both = [triangular_factor(np.concatenate([*both, rows], -2))]
        halves = np.split(both[0], [self.one.columns], -1)
        return [Factor(half * roots_of_weights(own.data, own.cut)) for half, own in zip(halves, self, strict=True)]

    def product(self) -> tuple[Array, Array, Array]:
        """Return A†B, and the traces of both states."""
        product = squares_a = squares_b = np.zeros(())
        for a, b in self._rows():
            product = product + adjoint_product(a, b)
            squares_a, squares_b = squares_a + _squared_norms(a), squares_b + _squared_norms(b)
        p, q = (roots_of_weights(own.data, own.cut) for own in self)
        return product * p.mT * q, np.vecdot(p[..., 0, :] ** 2, squares_a), np.vecdot(q[..., 0, :] ** 2, squares_b)

    def _rows(self) -> Iterator[tuple[Array, Array]]:
        stack = np.broadcast_shapes(*(own.data.kets.shape[:-2] for own in self))
        step = rows_at_a_time(stack, self.one.columns + self.two.columns)
        return zip(*(rows_of_factor(own.data, own.cut, step) for own in self), strict=True)


def span_of(rho: State, sigma: State) -> Span | None:
    """Return the span if one is a mixture and the other is no matrix, unless the part is small or in a `Space`."""
    if type(rho.stored) is not MixtureMatrix and type(sigma.stored) is not MixtureMatrix:
        return None
    if not (rho.stored.is_positive and sigma.stored.is_positive) or (rho.part and rho.part.sector):
        return None
    span = Span(_as_mixture(rho), _as_mixture(sigma))
    return span if span.one.columns + span.two.columns < rho.dimension else None


def _as_mixture(state: State) -> MixtureMatrix:
    if isinstance(state.stored, MixtureMatrix):
        return state.stored
    data, shape = state.given.data, state.given.shape
    kets = densify(data).reshape(*shape.stack, 1, shape.dimension)
    return MixtureMatrix(WeightedKets(kets, np.ones(1), data.dtype), None, state.part)


def _squared_norms(columns: Array) -> Array:
    parts = (columns.real, columns.imag) if columns.dtype.kind == "c" else (columns,)
    return np.asarray(sum(np.einsum("...ij,...ij->...j", part, part) for part in parts))
