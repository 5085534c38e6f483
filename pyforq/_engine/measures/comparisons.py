"""The fidelity, the trace distance and the relative entropy."""

import numpy as np

from ..._model.core.numbers import Array, Values
from ..states.pairs.cross_entropy import cross_entropy
from ..states.pairs.differences import trace_norm_of_difference
from ..states.pairs.products import squared_trace_norm_of_product
from ..states.state import State


def fidelity(rho: State, sigma: State) -> Values:
    """Return (Tr √(√ρ σ √ρ))². With ρ = A A† and σ = B B†, that is the squared sum of the singular values of A†B."""
    value = rho.clipped(squared_trace_norm_of_product(rho, sigma), 0, 1)
    return value * rho.nominal_trace * sigma.nominal_trace


def trace_distance(rho: State, sigma: State) -> Values:
    """Return half the sum of the moduli of the eigenvalues of ρ − σ."""
    return rho.clipped(trace_norm_of_difference(rho, sigma), 0, rho.nominal_trace + sigma.nominal_trace) / 2


def relative_entropy(rho: State, sigma: State) -> tuple[Values, Array]:
    """Return Tr ρ (log ρ − log σ) in nats, and whether that is only a lower bound."""
    cross, entropy, trace, is_lower_bound = cross_entropy(rho, sigma)
    nats = trace * (rho.clipped(cross - entropy, 0) + np.log(np.divide(trace, sigma.nominal_trace)))
    return nats if isinstance(trace, float) and trace else np.where(trace == 0, 0.0, nats)[()], is_lower_bound
