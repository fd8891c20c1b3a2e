"""Refuse a job that would not fit in memory, before it starts."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

SHARE = 0.8  # of the free memory; the rest is for threads, compiled code and the caller
SMALL = 100e6  # bytes that are taken to fit anywhere
_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def block_bytes(k: int, lanes: int, checkpoints: int = 1) -> float:
    """Roughly what so many paths take as they run: some forty numbers a design, and their trace."""
    return 8.0 * k * (lanes + 8) * (40 + 4 * checkpoints)


def require(needs: dict[str, float]) -> None:
    """`needs` maps each remedy, such as "lower replications", to the bytes that it bears on."""
    total = sum(needs.values())
    if total > SMALL and total > (limit := SHARE * free()):
        remedy = max(needs, key=needs.__getitem__)
        raise ValueError(
            f"this job needs about {_gigabytes(total)} of memory, over the limit of "
            f"{_gigabytes(limit)} ({SHARE:.0%} of what is free); {remedy}"
        )


def free() -> float:
    """The bytes that this process can still get, within its own limits and its cgroups'."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    rooms = [psutil.virtual_memory().available]
    if hasattr(process, "rlimit"):
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            limit, _ = process.rlimit(kind)
            if limit != psutil.RLIM_INFINITY:
                rooms.append(limit - taken)
    for path in _limit_files():
        with contextlib.suppress(OSError, ValueError):  # there is no such file, or it says "max"
            rooms.append(int(path.read_text()) - used.rss)
    return max(min(rooms), 0)


def _limit_files() -> Iterator[Path]:
    """Where the limits of this process's cgroup would be, and those of every group above it."""
    yield _GROUPS / "memory.max"
    yield _GROUPS / "memory" / "memory.limit_in_bytes"
    with contextlib.suppress(OSError):  # only Linux has the file
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for each in (group, *group.parents):
                if not controllers:  # version 2 of cgroups
                    yield _GROUPS / each / "memory.max"
                elif "memory" in controllers.split(","):
                    yield _GROUPS / controllers / each / "memory.limit_in_bytes"


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size < 1e15 else f"{size / 1e9:.1e} GB"
