"""Times pyforq beside its peers. docs/performance.md has the method and the current figures."""

import argparse
import os
import platform
from pathlib import Path

from pyforq.__main__ import main as pyforq_main

from . import accuracy, large, sweep, table


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    modes = parser.add_mutually_exclusive_group()
    for name, module in (("sweep", sweep), ("accuracy", accuracy), ("large", large)):
        modes.add_argument(f"--{name}", dest="run", action="store_const", const=module.run, help=module.__doc__)
    modes.add_argument("--chart", type=Path, metavar="PNG", help="also draw the main table")
    parser.add_argument("--quick", action="store_true", help="smaller states and fewer cases")
    options = parser.parse_args()

    print(f"{processor()}, {os.cpu_count()} cores")
    pyforq_main(["info"])
    if options.run:
        options.run(options.quick)
    else:
        table.run(options.quick, options.chart)


if __name__ == "__main__":
    main()
