"""Mixed states that are given as kets with weights."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .._adapters.containers import mixtures, unwrap_lazily
from .._model.core.numbers import Array
from .._model.core.public_types import StateLike
from .._model.core.state_data import GivenMixture, WeightedKets


class Mixture(GivenMixture):
    """A mixture is the state ρ = Σ_j w_j ``|ψ_j⟩⟨ψ_j|``, held as its kets and their weights.

    It takes the place of a density matrix in `partial_trace`, `marginals`, a `Plan`, the measures and the
    comparisons, and the matrix itself is not formed. The kets need not be orthogonal. The trace, Σ_j w_j ‖ψ_j‖²,
    is treated as any state's is. A mixture refers to your arrays, and copies none of them.

    Parameters
    ----------
    kets : array_like or list
        An array (d, r) with the r kets in its columns, as from ``eigh`` or ``eigsh``, or a stack of those,
        (..., d, r). It can be a `numpy.memmap`. A list always lists the r kets, as arrays or as QuTiP or Qiskit
        objects, and each entry can be a stack of its own, as a trajectory is.
    weights : array_like, optional
        The r weights, real and not negative; 1/r each by default. The first axes of an array (..., r) broadcast
        with the stack of the kets, so one set of eigenvectors serves many temperatures.

    Raises
    ------
    ValueError
        If a weight is negative, the shapes do not fit, or the array shows that its kets are in rows.
    TypeError
        If the weights are complex.

    See Also
    --------
    partial_trace : Gives the reduced state, or with ``trace_out=[]`` the whole density matrix.

    Examples
    --------
    Two Bell pairs, for two sets of weights:

    >>> bells = np.array([[1, 0, 0, 1], [1, 0, 0, -1]]).T / 2**0.5
    >>> rho = pyforq.Mixture(bells, [[1, 0], [0.75, 0.25]])
    >>> pyforq.negativity(rho, [2, 2]).round(12)
    array([0.5 , 0.25])
    >>> pyforq.entropy(rho).round(3)
    array([0.   , 0.811])
    """

    __slots__ = ()

    def __init__(self, kets: StateLike, weights: ArrayLike | None = None) -> None:
        data = mixtures.unwrap(kets, weights, unwrap_lazily).data
        assert isinstance(data, WeightedKets)
        mixtures.refuse_misread(data)
        self._kets, self._weights = kets, data.weights

    @property
    def kets(self) -> object:
        """The kets, as they were given."""
        return self._kets

    @property
    def weights(self) -> Array:
        """The weights, as an array (..., r)."""
        return self._weights

    def __repr__(self) -> str:
        data = mixtures.unwrap(self._kets, self._weights, unwrap_lazily).data
        stack = f", in a stack {data.shape[:-2]}" if data.ndim > 2 else ""
        return f"<pyforq.Mixture of {self._weights.shape[-1]} kets of dimension {data.shape[-1]}{stack}>"

    def __reduce__(self) -> tuple[object, ...]:
        return Mixture, (self._kets, self._weights)
