"""QuTiP's Qobj, whose subsystem 0 is the leftmost factor."""

from typing import Any

import numpy as np
import qutip

from .held import Held


def hold(state: Any) -> Held | None:
    if not isinstance(state, qutip.Qobj):
        return None
    if state.type not in ("ket", "bra", "oper", "scalar"):
        raise TypeError(
            f"expected a Qobj that is a ket, a bra or an operator; got type {state.type!r}. A superoperator has no "
            f"partial trace here; for a vectorised operator use qutip.vector_to_operator"
        )
    if state.type == "bra":
        state = state.dag()
    rows, columns = state.dims
    if state.type == "oper" and rows != columns:
        raise ValueError(f"the Qobj has dims {state.dims}, but a partial trace needs the same ones on both sides")

    if isinstance(state.data, qutip.data.Dense):
        data = state.data.as_ndarray()
    elif isinstance(state.data, qutip.data.CSR | qutip.data.Dia):
        data = state.to("csr").data.as_scipy()
    else:
        data = state.full()
    return Held(data, _wrap, tuple(map(int, rows)))


def _wrap(result: Any, dims: tuple[int, ...]) -> Any:
    return qutip.Qobj(result, dims=[list(dims) or [1]] * 2, copy=not isinstance(result, np.ndarray))
