"""Memory limits, read from mock trees of control groups."""

from types import SimpleNamespace

import psutil
import pytest

from nx_probewalk._runtime import cgroups
from nx_probewalk._runtime.memory import require_memory, total_memory

GB = 10**9
MACHINE = 64 * GB, 60 * GB
V2 = "30 23 0:26 {} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
    "36 32 0:33 {} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
V1_UNLIMITED = 2**63 - 4096


def v2(limit, used=0, **stat):
    return {"memory.max": limit, "memory.current": used, "memory.stat": lines(stat)}


def v1(limit, used=0, **stat):
    sizes = {"memory.limit_in_bytes": limit, "memory.usage_in_bytes": used}
    return sizes | {"memory.stat": lines(stat)}


def lines(stat):
    return "\n".join(f"{name} {size}" for name, size in stat.items())


# /proc/self/cgroup, /proc/self/mountinfo, the groups, and the total and the free bytes.
TREES = {
    "systemd": (
        "0::/user.slice/a:b.scope",
        V2.format("/"),
        {"user.slice": v2("max"), "user.slice/a:b.scope": v2(2 * GB, GB), "other": v2(GB // 2)},
        (2 * GB, GB),
    ),
    "an ancestor that its other jobs have filled": (
        "0::/slurm/job/step",
        V2.format("/"),
        {"slurm": v2(9 * GB, 8 * GB), "slurm/job": v2(4 * GB, GB), "slurm/job/step": v2("max")},
        (4 * GB, GB),
    ),
    "page cache is free, and shared memory is not": (
        "0::/",
        V2.format("/"),
        {"": v2(8 * GB, 8 * GB, file=6 * GB, shmem=GB, active_file=2 * GB, inactive_file=3 * GB)},
        (8 * GB, 5 * GB),
    ),
    "throttled": ("0::/", V2.format("/"), {"": v2("max") | {"memory.high": GB}}, (GB, GB)),
    "over its limit": ("0::/", V2.format("/"), {"": v2(GB, 2 * GB)}, (GB, 0)),
    "version 1": (
        "4:memory:/slurm/job\n1:cpu:/other\n0::/",
        V1.format("/"),
        {
            "memory/slurm": v1(3 * GB, 3 * GB, inactive_file=0, total_inactive_file=2 * GB),
            "memory/slurm/job": v1(V1_UNLIMITED),
            "memory/other": v1(GB),
        },
        (3 * GB, 2 * GB),
    ),
    "a container that has only its own group mounted": (
        "4:memory:/docker/a b/job",
        V1.format(r"/docker/a\040b"),
        {"memory": v1(4 * GB), "memory/job": v1(2 * GB, GB)},
        (2 * GB, GB),
    ),
    "an ancestor out of sight": (
        "4:memory:/",
        V1.format("/"),
        {"memory": v1(V1_UNLIMITED, GB, hierarchical_memory_limit=3 * GB)},
        (3 * GB, 2 * GB),
    ),
    "a group outside the mount": ("0::/../job", V2.format("/"), {"../job": v2(GB)}, MACHINE),
    "no limit": ("4:memory:/", V1.format("/"), {"memory": v1(V1_UNLIMITED, GB)}, MACHINE),
    "nonsense": ("0::/\n?", "?\n" + V2.format("/"), {"": v2("", "?", file="?")}, MACHINE),
    "no groups": ("", "", {}, MACHINE),
}


@pytest.fixture
def plant(tmp_path, monkeypatch):
    """A function that makes a tree the one that the process sees."""

    def plant(own, mounts, groups):
        folders = {f"sys/fs/cgroup/{name}": files for name, files in groups.items()}
        for folder, files in (
            folders | {"proc/self": {"cgroup": own, "mountinfo": mounts}}
        ).items():
            (tmp_path / folder).mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                (tmp_path / folder / name).write_text(f"{content}\n")
        total_memory.cache_clear()

    machine = SimpleNamespace(total=MACHINE[0], available=MACHINE[1])
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.delattr(psutil, "RLIMIT_AS", raising=False)
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    yield plant
    total_memory.cache_clear()


@pytest.mark.parametrize("name", TREES)
def test_limits(plant, name):
    *tree, (total, free) = TREES[name]
    plant(*tree)
    assert total_memory() == total
    require_memory(free, "This", "")
    with pytest.raises(MemoryError, match=f"and {free / GB:.1f} GB of memory is free"):
        require_memory(free + GB // 10, "This", "")


def test_usage_moves_the_free_memory_and_never_the_total(plant):
    plant("0::/", V2.format("/"), {"": v2(4 * GB)})
    require_memory(3 * GB, "This", "")
    plant("0::/", V2.format("/"), {"": v2(4 * GB, 2 * GB)})
    assert total_memory() == 4 * GB
    with pytest.raises(MemoryError):
        require_memory(3 * GB, "This", "")
