"""deploy/install.py, with a pip that only records what it is asked."""

import runpy
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "deploy" / "install.py"


def install(monkeypatch, *exits):
    """Whether each call of pip was held to the pins."""
    pinned = []

    def pip(command, **_):
        pinned.append("constraints.txt" in command)
        return subprocess.CompletedProcess(command, exits[len(pinned) - 1], "", "No matching distribution for numba")

    monkeypatch.setattr(subprocess, "run", pip)
    runpy.run_path(SCRIPT, run_name="__main__")
    return pinned


def test_the_pins_give_way_only_where_they_cannot_be_installed(monkeypatch, capsys):
    assert (install(monkeypatch, 0), capsys.readouterr().out) == ([True], "")
    assert install(monkeypatch, 1, 0) == [True, False]
    assert "not with the versions in constraints.txt" in capsys.readouterr().out
    with pytest.raises(SystemExit, match=r"(?s)for numba.*make run PYTHON="):
        install(monkeypatch, 1, 1)
