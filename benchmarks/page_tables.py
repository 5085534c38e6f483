"""The tables of the performance page and the README, in which a row merges several families of races."""

from typing import NamedTuple


class Merged(NamedTuple):
    heading: str
    threads: dict[str, int]  # the heading of each column of ratios, and its number of threads
    rows: dict[str, str]  # the text of each row, and a pattern for the names of its families


_ON_TWO, _ON_BOTH = {"speed-up": 2}, {"speed-up on one thread": 1, "on two": 2}
_EIGENVALUE_SUMS, _ENTROPY_SUMS = "(negativity|trace distance)", "(mutual information|relative entropy)"
_SMALL, _LARGE = ", dimension (16|30|64)$", ", dimension 256$"

# The README repeats these rows.
_TRACES = {
    "partial trace of a matrix": "`partial_trace` of a matrix",
    "partial trace of a large ket": "`partial_trace` of a ket",
}
_STACK = {"entropies of a stack of random kets of 6 to 12 qubits": "a stack of kets of (6|12)"}
_KETS = {
    "entropy of a random ket of 24 qubits": "a random (complex|real) ket",
    "entropies of a ground state of 20 spins, one cut or all": "(half|every) cut: (Ising|Heisenberg)",
}
_SECTOR = {"entropy of 20 to 24 sites in a sector": "half-chain entropy, 20"}
_SERIES = {"negativities or trace distances of a solver's states, dimension 16 to 64": _EIGENVALUE_SUMS + _SMALL}
_MIXTURE = {"2 or 4 of 18 qubits, in a mixture of 64 kets": "the reduced state of 2 or 4"}

MERGED = {
    "headlines": Merged("call", _ON_TWO, _TRACES | _STACK | _KETS | _SECTOR | _SERIES | _MIXTURE),
    "partial traces": Merged(
        "call",
        _ON_TWO,
        {
            **_TRACES,
            "the same for a small QuTiP or Qiskit object": "small ",
            "partial transpose of 2 to 12 qubits": "`partial_transpose`",
        },
    ),
    "stacks of kets": Merged(
        "call",
        _ON_BOTH,
        {
            **_STACK,
            "the same for 14 or 16 qubits": "a stack of kets of 1[46]",
            "all eigenstates of 12 or 14 spins in a sector": "all eigenstates",
            "one random ket of 6 to 22 qubits": "one ket of",
            "`schmidt_values` of a stack": "`schmidt_values` of a stack",
        },
    ),
    "one ket": Merged(
        "call",
        _ON_TWO,
        {
            **_KETS,
            "the same with noise of 1e-6": "(half|every) cut: ground state with noise",
            "20 spins after a quench or 6 layers of gates": "(half|every) cut: after",
            "mutual information of all pairs of 12 or 20 spins": "mutual information of all pairs",
            **_SECTOR,
            "20 or 22 at one momentum": "half-chain entropy at one",
            "mutual information of all orbitals of a CI matrix": r"mutual information of (\d+ orbitals|other CI)",
        },
    ),
    "series": Merged(
        "call",
        _ON_BOTH,
        {
            **_SERIES,
            "the same, dimension 256": _EIGENVALUE_SUMS + _LARGE,
            "mutual information or relative entropy, 16 to 64": _ENTROPY_SUMS + _SMALL,
            "the same, 256": _ENTROPY_SUMS + _LARGE,
            "fidelity, 16 to 64": "fidelity" + _SMALL,
            "fidelity, 256": "fidelity" + _LARGE,
            "any of those, 256 with blocks": ".*with blocks",
        },
    ),
    "mixtures": Merged(
        "call",
        _ON_TWO,
        {
            **_MIXTURE,
            "the same for 40 temperatures": "2 or 4 qubits, for 40",
            "9 qubits": "the reduced state of 9",
            "the entropy of the whole": "the entropy of the whole",
        },
    ),
    "one matrix": Merged(
        "call",
        _ON_TWO,
        {
            "a measure at dimension 4 or 16, beside NumPy": "a measure of one state",
            "negativity or concurrence": "`(negativity|concurrence)` of (a matrix, 2|a ket|one)",
            "comparing two matrices of 1 to 10 qubits": r"`\w+`, (full rank|rank 2).*, 1 to",
            "a stack of 300 or 500, beside a loop": ".*stacks of [35]00",
        },
    ),
}
