import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from kernels import disk_cache
from kernels.fingerprint import fingerprint

ROOT = Path(__file__).parents[2]
SOURCE = """
from numba import types
from kernels.jit import compile_callback, kernel

@kernel
def double(x):
    return 2 * x

def times(factor):
    def step(x):
        return factor * x
    return compile_callback(step, types.float64(types.float64))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def start(tmp_path, folder, monkeypatch):
    """Imports the sample anew, so that it has nothing in memory, like a new process."""
    (tmp_path / "sample.py").write_text(SOURCE)

    def start(path=tmp_path / "sample.py"):
        spec = importlib.util.spec_from_file_location("sample", path)
        monkeypatch.setitem(sys.modules, "sample", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module

    return start


def hits(kernel):
    return sum(kernel.stats.cache_hits.values())


DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "one bit": lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_recompiled_and_replaced(start, folder, damage):
    sample = start()
    sample.double(1.5), sample.times(3.0)
    files = list(folder.iterdir())
    assert len(files) == 2
    for file in files:
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    for expected_hits in (0, 1):
        sample = start()
        assert sample.double(1.5) == 3 and hits(sample.double) == expected_hits
        triple = sample.times(3.0)
        assert triple.ctypes(2) == 6 and triple.cache_hits == expected_hits


def test_one_models_file_cannot_stand_in_for_anothers(start, folder):
    start().times(2.0), start().times(3.0)
    first, second = folder.iterdir()
    shutil.copy(first, second)
    assert [start().times(factor).ctypes(1) for factor in (2.0, 3.0)] == [2, 3]


def test_each_signature_has_its_own_file(start, folder):
    start().double(1), start().double(1.5)
    whole, real = start().double, start().double
    assert (repr(whole(2)), repr(real(0.25)), hits(whole), hits(real)) == ("4", "0.5", 1, 1)


def test_processes_that_save_at_the_same_moment_keep_their_models_apart(start, folder, tmp_path):
    """Each does the same work, so Numba's counters agree, and stops just before its first file appears."""
    code = """if True:
        import os, sys, sample
        def replace(*paths, replace=os.replace):
            print(flush=True), sys.stdin.read(), replace(*paths)
        os.replace = replace
        sample.times(float(sys.argv[1]))"""
    env = os.environ | {"BOOMBUST_CACHE_DIR": str(folder), "PYTHONPATH": str(ROOT)}
    options = {"cwd": tmp_path, "env": env, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, "-c", code, factor], **options) for factor in "57"]
    for process in processes:
        assert process.stdout.readline()
    for process in processes:
        process.communicate()
    callbacks = [start().times(factor) for factor in (5.0, 7.0)]
    assert [(callback.ctypes(1), callback.cache_hits) for callback in callbacks] == [(5, 1), (7, 1)]
    assert callbacks[0].native_name != callbacks[1].native_name


def test_a_failure_to_save_costs_nothing_but_time(start, folder, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "replace", refuse)
    assert start().double(2) == 4 and not list(folder.iterdir())


def test_a_moved_checkout_keeps_its_cache_and_an_edited_one_does_not(start, tmp_path):
    start().double(2)
    moved, edited = tmp_path / "moved.py", tmp_path / "edited.py"
    moved.write_text(SOURCE)
    os.utime(moved, (1e9, 1e9))
    double = start(moved).double
    assert double(2) == 4 and hits(double) == 1
    edited.write_text(SOURCE.replace("2 * x", "3 * x"))
    assert start(edited).double(2) == 6


@pytest.mark.parametrize(
    "statement",
    [
        "from kernels.maps.leaf import X",
        "from kernels.maps import leaf as renamed",
        "from kernels.maps import (\n    other,  # a comment\n    leaf,\n)",
        "import os, kernels.maps.leaf",
        "from . import leaf",
        "from ..maps.leaf import *",
        "def late():\n    try:\n        pass\n    except OSError:\n        from kernels.maps.leaf import X",
        "from kernels.package import X",
        "from models.model import X",
    ],
)
def test_the_fingerprint_follows_every_form_of_import(tmp_path, statement):
    def of(checkout, leaf="X = 1", unrelated=""):
        files = {
            "kernels/maps/top.py": statement,
            "kernels/maps/leaf.py": f"import kernels.maps.top\n{leaf}",
            "kernels/maps/unrelated.py": unrelated,
            "kernels/package/__init__.py": "from kernels.maps.leaf import X",
            "models/model.py": "from kernels.maps.leaf import X",
        }
        for name, text in files.items():
            (path := tmp_path / checkout / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return fingerprint(tmp_path / checkout / "kernels/maps/top.py", tmp_path / checkout)

    assert of("first") == of("second", unrelated="Y = 2") != of("third", leaf="X = 2")
