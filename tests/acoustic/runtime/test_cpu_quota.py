import os

import pytest

from acoustic.runtime import cpu_quota
from acoustic.runtime.threads import count_cores


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "125000 50000\n"}, 3),
        ("0::/\n", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 64),
        ("0::/\n", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/pod/app\n", {"pod/cpu.max": "400000 100000\n", "pod/app/cpu.max": "max 100000\n"}, 4),
        ("0::/pod/a:b\n", {"pod/cpu.max": "400000 100000\n", "pod/a:b/cpu.max": "300000 100000\n"}, 3),
        ("0::/mine\n", {"other/cpu.max": "100000 100000\n"}, 64),
        ("5:cpuset:/x\n4:cpu,cpuacct:/docker/1f\n0::/\n", version_1("cpu", 150000), 2),
        ("4:cpu:/job\n", version_1("cpu", -1) | version_1("cpu/job", 500000), 5),
        ("4:cpu:/\n", version_1("cpu", -1), 64),
        (None, {}, 64),
    ],
)
def test_cores_are_counted_within_the_quota(tmp_path, monkeypatch, membership, files, cores):
    for name, text in (files | ({"membership": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cpu_quota, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cpu_quota, "_MOUNT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert count_cores() == cores
