import resource

import psutil
import pytest

from engine.core import machine
from engine.core.errors import InputError


def refusal(memory, disk=0):
    with pytest.raises(InputError) as error:
        machine.require_room("It", memory, lambda left: "Do less.", disk)
    return str(error.value)


@pytest.mark.parametrize(
    ("membership", "top", "limit", "used", "unlimited"),
    [
        ("0::/office/job", "", "memory.max", "anon", "max"),
        ("4:memory:/office/job", "memory", "memory.limit_in_bytes", "total_rss", str(2**63 - 4096)),
    ],
)
def test_the_limit_of_a_group_above_counts_and_its_file_cache_does_not(
    tmp_path, monkeypatch, membership, top, limit, used, unlimited
):
    (tmp_path / "cgroup").write_text(f"7:cpu,cpuacct:/other\n{membership}\n")
    for group, most in ("office", "90000000"), ("office/job", unlimited):
        (folder := tmp_path / top / group).mkdir(parents=True)
        (folder / limit).write_text(f"{most}\n")
        (folder / "memory.stat").write_text(f"{used} 30000000\nfile 55000000\n")
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    machine.require_room("It", 59e6, str)
    assert "container or service leaves 60 MB. Do less." in refusal(61e6)


def test_a_limit_on_address_space_counts():
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**8, limits[1]))
    try:
        assert "ulimit -v" in refusal(2e8)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)


def test_no_machine_has_a_petabyte():
    assert "1,000,000.0 GB of memory" in refusal(1e15)
    assert f"scratch space, and {machine.scratch_folder()} has" in refusal(0, disk=1e15)
