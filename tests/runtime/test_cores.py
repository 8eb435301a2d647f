import pytest

from runtime import cores

VERSION_1 = ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")


@pytest.mark.parametrize(
    ("files", "usable"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000\n"}, 64),
        ({"cpu.max": "200000 100000\n"}, 2),
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"cpu.max": "9900000 100000\n"}, 64),
        (dict(zip(VERSION_1, ("250000\n", "100000\n"), strict=True)), 3),
        (dict(zip(VERSION_1, ("-1\n", "100000\n"), strict=True)), 64),
    ],
)
def test_a_containers_quota_limits_the_cores(files, usable, tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "visible_cores", lambda: 64)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert cores.usable_cores(tmp_path) == usable
