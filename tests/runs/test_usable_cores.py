import pytest

from qkdtui.runs import cores


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        ("0::/jobs/7", {"jobs/cpu.max": "150000 100000", "jobs/7/cpu.max": "max 100000"}, [1.5]),
        ("0::/not/mounted", {"cpu.max": "400000 100000"}, [4]),
        (
            "5:memory:/\n4:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            [0.5],
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_quotas_are_read_from_both_versions_of_cgroups(tmp_path, memberships, files, expected):
    for name, text in {"self": memberships, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(cores.cpu_quotas(tmp_path / "self", tmp_path)) == expected


@pytest.mark.parametrize(("quotas", "expected"), [([], 4), ([16], 4), ([3, 1.5], 2), ([0.1], 1)])
def test_the_tighter_of_affinity_and_quota_counts(monkeypatch, quotas, expected):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: {0, 2, 4, 6}, raising=False)
    monkeypatch.setattr(cores, "cpu_quotas", lambda *_: quotas)
    assert cores.usable_cores() == expected
