"""The memory and the cores that this process may use, which a container can set below the machine's."""

import os
import re
from collections.abc import Iterator
from math import ceil
from pathlib import Path


def memory_limit(root: Path = Path("/")) -> int:
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = []
    for folder in _groups(root, "memory"):
        limits += _numbers(folder, "memory.max", "memory.limit_in_bytes")
        # Version 1 also reports the limits of groups above those that are mounted.
        limits += map(int, re.findall(r"hierarchical_memory_limit (\d+)", _text(folder / "memory.stat")))
    return min([physical, *limits])


def cpu_quota(root: Path = Path("/")) -> int | None:
    """The cores' worth of time that is allowed, rounded up, if there is a quota."""
    pairs = (_numbers(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us") for folder in _groups(root, "cpu"))
    return min((ceil(pair[0] / pair[1]) for pair in pairs if len(pair) == 2), default=None)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's Linux control group, version 1 or 2, and of the groups above it."""
    memberships = [line.split(":", 2) for line in _text(root / "proc/self/cgroup").splitlines()]
    mounts = re.findall(r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .*- (cgroup2?) \S+ (\S+)", _text(root / "proc/self/mountinfo"))
    for mounted, point, kind, options in mounts:
        wanted, top = controller if kind == "cgroup" else "", _unescaped(mounted)
        for _, controllers, group in memberships:
            # A mount can show another part of the hierarchy, whose limits are not this process's.
            is_shown = Path(group).is_relative_to(top) and ".." not in Path(group).relative_to(top).parts
            if is_shown and wanted in controllers.split(",") and wanted in ("", *options.split(",")):
                below = Path(group).relative_to(top)
                yield from (root / _unescaped(point).lstrip("/") / folder for folder in (below, *below.parents))


def _unescaped(path: str) -> str:
    """mountinfo writes a space, a tab, a newline or a backslash in octal."""
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), path)


def _numbers(folder: Path, *names: str) -> list[int]:
    """The positive numbers in these files. "max" and -1 stand for no limit."""
    return [int(word) for name in names for word in _text(folder / name).split() if word.isdigit() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
