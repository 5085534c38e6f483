"""Adds the licences of the compiler's libraries that a wheel carries to its License-Expression.

pyproject.toml says MIT, which is right for the sdist and for a build from source.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

LICENCES = {
    "GPL-3.0-or-later WITH GCC-exception-3.1": ("libgfortran", "libgomp", "libgcc_s"),
    "LGPL-2.1-or-later": ("libquadmath",),
}
# A Windows extension has all of those linked into it, and winpthreads and MinGW-w64's runtime too.
WINDOWS_LICENCES = [*LICENCES, "BSD-3-Clause", "ZPL-2.1", "LicenseRef-MinGW-w64-runtime"]


def label(wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", "-d", folder, wheel], check=True)
        (root,) = Path(folder).iterdir()
        names = [path.name for path in root.rglob("lib*")]
        carried = [licence for licence, prefixes in LICENCES.items() if any(n.startswith(prefixes) for n in names)]
        if any(root.rglob("*.pyd")):
            carried = WINDOWS_LICENCES
        (metadata,) = root.glob("*.dist-info/METADATA")
        line = "License-Expression: " + " AND ".join(["MIT", *carried])
        text, count = re.subn("(?m)^License-Expression: .*$", line, metadata.read_text("utf-8"), count=1)
        if not count:
            sys.exit(f"{wheel} has no License-Expression")
        metadata.write_text(text, "utf-8", newline="\n")
        subprocess.run([sys.executable, "-m", "wheel", "pack", "-d", folder, root], check=True)
        (packed,) = Path(folder).glob("*.whl")
        wheel.write_bytes(packed.read_bytes())
        print(line)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        label(Path(argument))
