"""Says what to do about a Mixture that is refused."""

from ..._engine.inputs import Input
from ..._model.checks.options import UNIT_TRACE_TOLERANCE
from ..._model.core.state_data import WeightedKets


def trace_advice(state: Input, data: WeightedKets, at: tuple[int, ...], trace: float) -> str:
    """Return advice on a mixture's wrong trace, which comes from its weights or else from the norms of its kets."""
    if not trace > 0:
        return "" if state.options.normalize else "pass normalize=False if that is meant"
    total = float(data[at].weights.sum())
    if abs(total - 1) > UNIT_TRACE_TOLERANCE:
        return f"the Mixture's weights add up to {total:.6g}: divide them by their sum, or pass normalize=True"
    return (
        "the Mixture's weights add up to 1, but its kets do not all have norm 1: divide each by its norm, or pass "
        "normalize=True if the squared norms are meant as part of the weights"
    )


def dims_error(data: WeightedKets, dims: object) -> ValueError:
    """Return the error for dimensions that do not fit a mixture's kets."""
    return ValueError(
        f"the Mixture has {data.rank} kets of dimension {data.shape[-1]}, which {dims} does not fit. An array has its "
        f"kets in columns, and a list in its entries. If they are in a restricted basis, pass that as dims"
    )
