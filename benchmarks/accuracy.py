"""Rounding errors on the longest sums, beside NumPy's, against an extended-precision reference."""

import numpy as np

import pyforq

from . import peers
from .cases import Array, Case, random_array
from .measure import print_table, progress


def reference(state: Array, case: Case) -> Array:
    """In long double, with pairwise sums."""
    index = np.arange(state.shape[0]).reshape(case.dims).transpose(case.keep + case.traced).reshape(case.side, -1)
    if not case.is_ket:
        summed: Array = state[index[:, None], index].astype(np.clongdouble).sum(axis=-1)
        return summed
    blocks = (
        state[part].astype(np.clongdouble) for part in np.array_split(index, max(1, index.shape[1] // 4096), axis=1)
    )
    return np.stack([block @ block.conj().T for block in blocks], axis=-1).sum(axis=-1)  # type: ignore[no-any-return]


def run(quick: bool) -> None:
    ket, operator = (20, 10) if quick else (26, 13)
    cases = [
        *(
            Case(f"2^{ket} ket, keep {len(keep)}", [2] * ket, keep, is_ket=True)
            for keep in ([ket // 2], [1, 7, ket - 1], [0, 3, 9, 12, 15])
        ),
        *(Case(f"{2**operator} × {2**operator}, keep {k}", [2] * operator, list(range(k))) for k in (1, 4)),
    ]
    rows = []
    for case in cases:
        row = [case.name]
        for dtype in ("complex64", "complex128"):
            progress(f"{case.name}, {dtype}")
            state = random_array(case.shape, dtype)
            exact = reference(state, case)
            theirs = (peers.matmul if case.is_ket else peers.einsum)(state, case)[0](case)()
            for answer in (pyforq.partial_trace(state, case.dims, keep=case.keep), theirs):
                row.append(f"{float(np.abs(answer - exact).max() / np.abs(exact).max()):.1e}")
        rows.append(row)
    print_table(["relative error", "single: pyforq", "NumPy", "double: pyforq", "NumPy"], rows)
