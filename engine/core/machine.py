"""The memory and the scratch space that this process may still use, and jobs that need more."""

import ctypes
import math
import os
import resource
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

import psutil
import pyarrow as pa

from engine.core.errors import InputError

CHECK: Final = "COORTE_SIZE_CHECK"
"""Set to `off`, it lets any job start."""
ADVISED_SHARE: Final = 2 / 3
"""Of the memory left. A job cut to fill all of it would be refused again, or fail half way: what
is left varies from one command to the next, and the estimates are low."""
_M_ARENA_MAX: Final = -8
_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_VERSIONS: Final = {
    "": ("memory.max", "anon"),
    "memory": ("memory.limit_in_bytes", "total_rss"),
}
"""By the controller's name in cgroup v2 and v1: the file of the limit, and the entry of
memory.stat that counts what the kernel cannot take back."""


class TooLargeError(InputError):
    """The machine is at fault, and not the job: a smaller one is only one of the ways on."""

    def __init__(self, shortage: str, advice: str) -> None:
        super().__init__(shortage, advice)
        self.shortage, self.advice = shortage, advice

    def __str__(self) -> str:
        return f"{self.shortage} {self.advice} Set {CHECK}=off to try all the same."


def require_room(job: str, memory: float, advice: Callable[[float], str], disk: float = 0) -> None:
    """Refuse a job that needs more bytes than there are. `advice` takes the memory to aim at."""
    if os.environ.get(CHECK) == "off":
        return
    left, whose = min(_memory_left())
    if memory > left:
        raise TooLargeError(
            f"{job} would take about {_size(memory)} of memory, and {whose} leaves {_size(left)}.",
            advice(ADVISED_SHARE * left),
        )
    if disk > (free := shutil.disk_usage(folder := scratch_folder()).free):
        raise TooLargeError(
            f"{job} would take about {_size(disk)} of scratch space, and {folder} has "
            f"{_size(free)} free.",
            "Make room, or set TMPDIR to a folder on a larger disk.",
        )


def room_for(each: float, besides: float = 0) -> float:
    """How many things of `each` bytes fit in memory, after `besides` bytes of something else."""
    if os.environ.get(CHECK) == "off":
        return math.inf
    return (min(_memory_left())[0] - besides) // each


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count, 0) / 1e6:.0f} MB"


def _memory_left() -> Iterator[tuple[int, str]]:
    yield psutil.virtual_memory().available, "the machine"
    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        yield limit - psutil.Process().memory_info().vms, "the limit of `ulimit -v`"
    for left in _left_in_groups():
        yield left, "the limit of this container or service"


def _left_in_groups() -> Iterator[int]:
    """Under this process's control group, and under each one above it."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller in _VERSIONS:
                limit, used = _VERSIONS[controller]
                own = Path(path.lstrip("/"))
                for group in (_GROUPS / controller / each for each in (own, *own.parents)):
                    with suppress(OSError, ValueError, KeyError):  # no such group, or no limit
                        lines = (group / "memory.stat").read_text().splitlines()
                        counts = dict(each.split() for each in lines)
                        yield int((group / limit).read_text()) - int(counts[used])


def release_freed_memory() -> None:
    """Arrow and the GNU C library keep what was freed for themselves, unless they are asked."""
    pa.default_memory_pool().release_unused()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def spare_address_space() -> None:
    """The GNU C library reserves 64 MB for each new thread, which `ulimit -v` counts as used."""
    limited = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
    if limited and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_ARENA_MAX, 1)


def scratch_folder() -> str:
    """TMPDIR; or else /var/tmp, since many systems keep /tmp in memory."""
    lasting = "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK)
    return "/var/tmp" if lasting else tempfile.gettempdir()
