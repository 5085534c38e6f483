"""Times pyforq beside its peers. docs/performance.md has the method and the current figures."""

import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_info

from pyforq.__main__ import main as pyforq_main

from .measure import print_table
from .page import save_run, write_tables
from .races import LOSSES

PARTS = {
    "table": "partial traces of plain arrays, beside every peer",
    "entangled": "entropies of stacks of highly entangled states, and of one, on one thread and on two",
    "large_kets": "the entropy of a ket of 24 qubits beside SciPy, also in single precision",
    "mixed": "measures of the states that a Lindblad solver returns, on one thread and on two",
    "small": "one small state beside unchecked NumPy, and lists of large objects beside their stacks",
    "everyday": "objects, new selections, other types, and the measures",
    "entanglement": "partial transposes, negativity and concurrence",
    "comparisons": "fidelity, trace distance and relative entropy",
    "cuts": "entropies of ground states and others over many cuts",
    "sectors": "states in a sector beside QuSpin",
    "bases": "a momentum sector beside QuSpin, and a CI matrix beside NumPy",
    "mixtures": "kets with weights beside NumPy by hand, with time and memory for 20 and 200 kets",
    "growth": "time and extra memory for about ten times the input",
    "cores": "estimates of the speed-up on 8 and 64 cores, from the times of the tasks",
    "accuracy": "rounding errors beside NumPy's",
    "sweep": "seeded random shapes, types, layouts, containers and measures, and growth with size",
    "routes": "each second implementation beside the same call without it",
    "large": "a 29-qubit ket, a sparse Hamiltonian, 4 GiB of zarr, and Dask arrays beyond their workers' memory",
}
ONLY_ON_REQUEST = ("sweep", "routes", "large")
# -k does not apply to these.
UNFILTERED = ("table", "sweep", "accuracy", "large")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine())


def describe_blas() -> None:
    """Print the kernel that the rivals' BLAS runs, and warn if the environment has chosen it."""
    for pool in threadpool_info():
        if pool["user_api"] == "blas":
            print(f"BLAS: {pool['internal_api']} {pool['version']}, kernel {pool.get('architecture', 'unknown')}")
    if forced := [name for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE") if name in os.environ]:
        print(f"WARNING: the environment sets {' and '.join(forced)}, which can slow the rivals")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parts = parser.add_argument_group("parts", "with none of these, all but the last three are run")
    for name, summary in PARTS.items():
        parts.add_argument(f"--{name.replace('_', '-')}", dest="parts", action="append_const", const=name, help=summary)
    parser.add_argument("--chart", type=Path, metavar="PNG", help="also draw the main table")
    parser.add_argument("--write", action="store_true", help="also write the tables into the manual and the README")
    parser.add_argument("--quick", action="store_true", help="smaller states and fewer cases")
    parser.add_argument("-k", default="", metavar="TEXT", help="only the families of calls with this in their names")
    options = parser.parse_args()

    print(f"{processor()}, {os.cpu_count()} cores")
    pyforq_main(["info"])
    describe_blas()
    skipped = ONLY_ON_REQUEST + (UNFILTERED if options.k else ())
    for name in options.parts or [name for name in PARTS if name not in skipped]:
        extra = [options.chart] if name == "table" else [] if name in UNFILTERED else [options.k]
        # Imported one at a time, so that a peer's libraries do not count in another part's memory.
        import_module(f".{name}", __package__).run(options.quick, *extra)
        save_run()
    if LOSSES:
        print_table(["losses", "speed over the fastest rival"], LOSSES)
    if options.write:
        write_tables()


if __name__ == "__main__":
    main()
