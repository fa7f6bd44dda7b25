"""The memory limits of Linux's control groups, which Docker, Slurm and systemd set."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# The root of /proc and of the mounts that it lists.
_ROOT = Path("/")
# Versions 2 and 1 name their files differently, so each group is asked for the names of both.
_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
_USAGES = ("memory.current", "memory.usage_in_bytes")
_MOUNT = re.compile(r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$")


def limits() -> Iterator[tuple[int, int]]:
    """Yield the limit and the usage, in bytes, of each group that limits this process."""
    for folder in _folders():
        stat = {
            name: int(size)
            for name, size in re.findall(r"(?m)^(\w+) (\d+)$", _read(folder / "memory.stat"))
        }
        found = _numbers(folder, _LIMITS)
        if "hierarchical_memory_limit" in stat:  # also of ancestors that a container cannot see
            found.append(stat["hierarchical_memory_limit"])
        # The kernel drops these caches before it kills. In version 1 "total_" adds the subgroups.
        cached = sum(
            stat.get(f"total_{name}", stat.get(name, 0))
            for name in ("active_file", "inactive_file", "slab_reclaimable")
        )
        if found:
            yield min(found), max(0, sum(_numbers(folder, _USAGES)) - cached)


def _folders() -> Iterator[Path]:
    """This process's groups and their ancestors, as far up as they are mounted."""
    groups: dict[str, PurePosixPath] = {}
    for controllers, path in re.findall(r"(?m)^\d+:([^:\n]*):(.*)$", _read_own("cgroup")):
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(path))
    for top, point, kind, options in _MOUNT.findall(_read_own("mountinfo")):
        controller = "" if kind == "cgroup2" else "memory"
        if controller in groups and controller in ("", *options.split(",")):
            group, top = groups[controller], _unescape(top)
            inside = group.is_relative_to(top) and ".." not in group.parts
            below = group.relative_to(top) if inside else PurePosixPath()
            for ancestor in (below, *below.parents):
                yield _ROOT / _unescape(point).lstrip("/") / ancestor


def _unescape(path: str) -> str:
    """The list of mounts spells blanks and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _numbers(folder: Path, names: tuple[str, ...]) -> list[int]:
    """The numbers in those of the files that exist. No limit is spelled "max"."""
    texts = (_read(folder / name).strip() for name in names)
    return [int(text) for text in texts if text.isdecimal()]


def _read_own(name: str) -> str:
    return _read(_ROOT / "proc" / "self" / name)


def _read(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
