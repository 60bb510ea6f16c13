import gc
import importlib
import subprocess
import sys
import tempfile

import numba
import pytest

from lifebound import compiled
from lifebound.compiled import jit
from lifebound.compiled.progress import on_compiling

CALLEE = "from lifebound.compiled.jit import kernel\n@kernel\ndef value():\n    return {}\n"
CALLER = (
    "from lifebound.compiled.jit import kernel\nfrom lifebound.compiled.callee import value\n"
    "@kernel\ndef twice():\n    return 2 * value()\n"
)


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a kernel that calls another, as a new process would."""
    monkeypatch.setattr(compiled, "__path__", [*compiled.__path__, str(tmp_path)])
    (tmp_path / "caller.py").write_text(CALLER)

    def forget():
        jit._fingerprint.cache_clear()
        importlib.invalidate_caches()
        for name in ("caller", "callee"):
            sys.modules.pop(f"lifebound.compiled.{name}", None)

    def load(value):
        forget()
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        return importlib.import_module("lifebound.compiled.caller").twice

    yield load
    forget()


def test_the_cache_is_used_until_a_callee_changes(load):
    assert load(1)() == 2
    again = load(1)
    assert again() == 2
    assert again.stats.cache_hits
    assert load(100)() == 200


def test_a_private_folder_serves_when_no_other_can_be_written(load, tmp_path, monkeypatch):
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    monkeypatch.setenv("HOME", str(blocked))
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert load(3)() == 6
    assert list(jit.private_folder(tmp_path).rglob("caller*.nbc"))


@pytest.mark.skipif(sys.platform == "win32", reason="No permission bits")
def test_a_folder_that_others_can_write_is_not_used(tmp_path):
    jit.private_folder(tmp_path).chmod(0o777)
    assert jit.private_folder(tmp_path) is None


def test_a_kernel_that_was_first_a_callee_returns_its_array_from_disk(tmp_path):
    (tmp_path / "both.py").write_text(
        "import numpy\nfrom lifebound.compiled.jit import kernel\n"
        "@kernel\ndef rest(values):\n    return values[1:]\n"
        "@kernel\ndef second(values):\n    return rest(values)[0]\n"
    )
    script = "from both import *; x = numpy.arange(3.0); print(second(x), rest(x), len(rest.stats.cache_hits))"
    printed = [subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) for _ in range(2)]
    assert printed == ["1.0 [1. 2.] 0\n", "1.0 [1. 2.] 1\n"]


def test_compiling_is_announced_for_what_python_calls_and_loading_is_not(load):
    steps = []
    with on_compiling(lambda: steps.append("step")):
        assert load(5)() == load(5)() == 10
    assert steps == ["step"]
    assert gc.isenabled()


def test_an_untested_numba_gets_its_own_dispatcher(monkeypatch):
    import numba

    from lifebound.compiled import jit

    monkeypatch.setattr(numba, "__version__", "0.62.1")
    twice = jit._dispatcher(lambda x: 2 * x, {})
    assert type(twice).__module__.startswith("numba.")
    assert twice(4) == 8
