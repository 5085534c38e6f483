"""QuTiP's Qobj, whose subsystem 0 is the leftmost factor."""

from dataclasses import replace
from typing import Any

import numpy as np
import qutip

from .._selection import Selection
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
        held = Held(state.data.as_ndarray())
    elif isinstance(state.data, qutip.data.CSR | qutip.data.Dia):
        from .sparse import hold_sparse

        held = hold_sparse(state.to("csr").data.as_scipy())
    else:
        held = Held(state.full())
    return replace(held, wrap=_wrap, dims=tuple(map(int, rows)))


def _wrap(reduced: Any, selection: Selection) -> Any:
    dims = list(selection.kept_dims) or [1]
    return qutip.Qobj(reduced, dims=[dims, dims], copy=not isinstance(reduced, np.ndarray))
