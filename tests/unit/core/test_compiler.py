"""Kernels run whatever the state of their cache, and with or without numba's private interface."""

import errno
import runpy
import shutil
import subprocess
import sys

import numba
import pytest

from fcsm.core import compiler
from tests.support.data import PACKAGE

TOY = "from fcsm.core.compiler import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture(params=["private", "public"])
def new_kernel(request, tmp_path, monkeypatch):
    """Make the same kernel again, as a new process would. Its cache is in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    if request.param == "public":
        monkeypatch.setitem(sys.modules, "numba.core.caching", None)
        monkeypatch.setattr(compiler, "_OPTIONS", {"nogil": True, "error_model": "numpy"})
    (tmp_path / "toy.py").write_text(TOY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "toy", type(sys)("toy"))
    return lambda: runpy.run_path(str(tmp_path / "toy.py"), run_name="toy")["double"]


def compiles(kernel):
    with numba.core.event.install_recorder("numba:compile") as recorder:
        assert kernel(21) == 42
    return bool(recorder.buffer)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_compiled_again_and_mended(new_kernel, tmp_path, ending, kept):
    assert compiles(new_kernel())
    [path] = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    assert compiles(new_kernel())
    compiles(new_kernel())
    assert not compiles(new_kernel())


def test_a_full_disk_leaves_the_kernel_without_a_cache(new_kernel, tmp_path, monkeypatch):
    def full(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    kernel = new_kernel()
    assert [compiles(kernel), compiles(kernel)] == [True, False]
    assert not list(tmp_path.rglob("*.nb?"))


def test_an_error_in_the_call_is_not_hidden(new_kernel):
    with pytest.raises(TypeError, match="arguments"):
        new_kernel()(1, 2)


def test_an_option_that_numba_lacks_is_left_out(monkeypatch):
    assert compiler._if_supported(nogil=True, no_such_option=True) == {"nogil": True}
    monkeypatch.setitem(sys.modules, "numba.core.cpu", None)
    assert compiler._if_supported(nogil=True) == {}


def test_compiled_code_and_histories_are_keyed_on_every_file_of_the_model(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "fcsm", ignore=shutil.ignore_patterns("*.nb?"))
    model = tmp_path / "fcsm" / "community"
    (model / "rate.py").write_text(
        "from fcsm.core.compiler import *\n@compiled\ndef rate():\n    return 1.0\n"
    )
    (model / "toy.py").write_text("from .rate import *\n@kernel\ndef toy():\n    return rate()\n")
    script = "import fcsm.community.toy as m, fcsm.core.fingerprint as f; print(m.toy(), f.fingerprint())"

    def run():
        return subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout.split()

    before = run()
    assert list(tmp_path.rglob("toy*.nbi"))
    path = model / "rate.py"
    path.write_text(path.read_text().replace("1.0", "0.50"))
    after = run()
    assert (before[0], after[0]) == ("1.0", "0.5")
    assert before[1] != after[1]
