"""The tables of the performance page that merge several families of races into a row."""

from typing import NamedTuple


class Merged(NamedTuple):
    heading: str
    titles: dict[str, str]  # the heading of each column of ratios, and a pattern for the titles of the printed tables
    rows: dict[str, str]  # the text of each row, and a pattern for the names of its families


def _on_threads(title: str) -> dict[str, str]:
    return {"speed-up on one thread": f"{title}, 1 thread", "on two": f"{title}, 2 threads"}


_EIGENVALUE_SUMS, _ENTROPY_SUMS = "(negativity|trace distance)", "(mutual information|relative entropy)"
_SIZES = {"16 or 30 rows": "(16|30) rows$", "64 rows": "64 rows$", "256 rows": "256 rows$"}
_COMPARISONS = "`(fidelity|trace_distance|relative_entropy)`"

MERGED = {
    "entangled": Merged(
        "half-chain entropy of",
        _on_threads("entangled states"),
        {
            "a stack of kets of 6 to 12 qubits": "a stack of kets of (6|12)",
            "a stack of kets of 14 or 16 qubits": "a stack of kets of 1[46]",
            "all eigenstates of 12 or 14 spins in a sector": "all eigenstates",
            "a stack of kets of 10 qubits, and every other cut too": "every cut",
            "one ket of 6 to 16 qubits": "one ket of (6|14|16)",
            "one ket of 18 to 22 qubits": "one ket of 18",
            "a stack of density matrices of 8 to 32 rows, as a whole": "`entropy`",
            "a stack of kets, as `schmidt_values`": "`schmidt_values`",
        },
    ),
    "large kets": Merged(
        "half-chain entropy of 24 qubits",
        {"speed-up": "one ket of 24 qubits"},
        {
            "random, `complex128`": "a random complex",
            "random, `float64`": "a random real",
            "random, `complex64`": "a random `complex64`",
            "the same at order 2": "order 2 of a random",
            "after 5 or 6 layers of gates, `complex64`": "a `complex64` ket after",
        },
    ),
    "many cuts": Merged(
        "entropies of one ket",
        {"speed-up": "many cuts|one ket of 24 qubits"},
        {
            "a ground state of 20 spins, one cut or all": "(half|every) cut: (Ising|Heisenberg)",
            "the same with noise of 1e-6": "(half|every) cut: ground state with noise",
            "after a quench or 6 layers of gates, one cut or all": "(half|every) cut: after",
            "a random ket of 10 to 22 spins, one cut or all": "(half|every) cut(: random|, 10)",
            "mutual information of all pairs of 12 or 20 spins": "mutual information",
            "order 2 of every subset of 12 to 14 qubits": "order 2 of every subset",
            "`schmidt_values` of 4 to 20 spins": "`schmidt_values`",
        },
    ),
    "mixed": Merged(
        "measure of a time series",
        _on_threads("a solver's states"),
        {
            **{f"negativity or trace distance, {size}": f"{_EIGENVALUE_SUMS}, {p}" for size, p in _SIZES.items()},
            **{
                f"mutual information or relative entropy, {size}": f"{_ENTROPY_SUMS}, {p}" for size, p in _SIZES.items()
            },
            **{f"fidelity, {size}": f"fidelity, {pattern}" for size, pattern in _SIZES.items()},
            "any of those five, 256 rows with blocks": ".*with blocks",
            "`nearest_state`, 16 rows": "`nearest_state`",
            "negativity of a single state, 16 to 256 rows": "the negativity of one",
            "a list of `Qobj`s in the place of the stack": "a list of",
        },
    ),
    "sectors": Merged(
        "quantity",
        {"speed-up": "at half filling|solvers' bases"},
        {
            "half-chain entropy of 20 to 24 sites, with making the `Space`": "half-chain entropy, 20",
            "two of those sites": "two sites",
            "half-chain entropy at one momentum, with reading the basis": "half-chain entropy at one",
            "the same, once the `Space` is made": "the same momentum",
            "mutual information of all orbitals of a CI matrix": "mutual information",
        },
    ),
    "everyday": Merged(
        "call",
        {"speed-up": "everyday call|entanglement"},
        {
            "partial trace of a small QuTiP or Qiskit object": "small ",
            "every partial trace of 7 qubits, once": "every selection",
            "partial trace of integers, swapped bytes or a column-major stack": "integer|column-major",
            "`partial_transpose` of 2 to 12 qubits": "`partial_transpose`",
            "`entropy` or `mutual_information` of one small matrix": "`entropy` of one|`mutual_information`",
            "`purity` of a large matrix": "`purity`",
            "`l1_coherence` of a large matrix": "`l1_coherence`",
            "`negativity` of one ket or matrix": "`negativity`",
            "`concurrence` of one state": "`concurrence`",
            "entanglement of a stack of 500, beside a loop": "stacks of 500",
        },
    ),
    "comparisons": Merged(
        "comparison of 1 to 10 qubits",
        {"speed-up": "comparing states"},
        {
            "`fidelity` of two matrices": "`fidelity`, (full rank|rank 2.*), 1 to",
            "`fidelity` of a ket and a matrix": "`fidelity`, a ket and a matrix, 1 to",
            "the same with `validate=False`": "`fidelity`, a ket and a matrix, `",
            "`trace_distance` with a matrix": "`trace_distance`, (full|rank|a ket).*, 1 to",
            "the same, with `validate=False`": "`trace_distance`, (full|rank|a ket).*, `",
            "`fidelity` or `trace_distance` of two kets": f"{_COMPARISONS}, two kets",
            "`relative_entropy`": "`relative_entropy`, .*, 1 to",
            "any of them on stacks of 300, beside a loop": f"{_COMPARISONS}, stacks",
        },
    ),
}
