"""Find the memory and the cores that this process may use, which a container can set below the machine's."""

import re
from collections.abc import Iterator
from math import ceil
from pathlib import Path

from .systems import physical_memory


def memory_limit(root: Path = Path("/")) -> int:
    """Return the bytes that this process may use: the physical memory, or a control group's limit if lower."""
    physical = physical_memory()
    limits = []
    for folder in _cgroup_folders(root, "memory"):
        limits += _read_limits(folder, "memory.max", "memory.limit_in_bytes")
        # Version 1 also reports the limits of groups above those that are mounted.
        limits += map(int, re.findall(r"hierarchical_memory_limit (\d+)", _read_text(folder / "memory.stat")))
    return min([physical, *limits])


def cpu_quota(root: Path = Path("/")) -> int | None:
    """Return the CPU time that this process may use, in cores and rounded up, or None if there is no quota."""
    cores = []
    for folder in _cgroup_folders(root, "cpu"):
        limits = _read_limits(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(limits) == 2:
            quota, period = limits
            cores.append(ceil(quota / period))
    return min(cores, default=None)


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of this process's Linux control group, version 1 or 2, and of the groups above it."""
    memberships = [line.split(":", 2) for line in _read_text(root / "proc/self/cgroup").splitlines()]
    mounts = re.findall(
        r"(?m)^\S+ \S+ \S+ (\S+) (\S+) .*- (cgroup2?) \S+ (\S+)", _read_text(root / "proc/self/mountinfo")
    )
    for mount_root, mount_point, filesystem, options in mounts:
        listed_controller = controller if filesystem == "cgroup" else ""  # version 2 lists no controllers
        mounted_group = _unescape(mount_root)
        for _, controllers, group in memberships:
            # A mount can show another part of the hierarchy, whose limits are not this process's.
            is_visible = (
                Path(group).is_relative_to(mounted_group) and ".." not in Path(group).relative_to(mounted_group).parts
            )
            if (
                is_visible
                and listed_controller in controllers.split(",")
                and listed_controller in ("", *options.split(","))
            ):
                relative = Path(group).relative_to(mounted_group)
                yield from (
                    root / _unescape(mount_point).lstrip("/") / folder for folder in (relative, *relative.parents)
                )


def _unescape(path: str) -> str:
    """Return a path from mountinfo, with its octal escapes for space, tab, newline and backslash decoded."""
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), path)


def _read_limits(folder: Path, *names: str) -> list[int]:
    """Return the positive integers in these files, skipping "max" and -1, which stand for no limit."""
    return [int(word) for name in names for word in _read_text(folder / name).split() if word.isdigit() and int(word)]


def _read_text(path: Path) -> str:
    """Return a file's text, or "" if it cannot be read."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
