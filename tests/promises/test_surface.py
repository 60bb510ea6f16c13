"""A program written against any release keeps working."""

import gzip
from pathlib import Path

import pytest

import lifebound
from lifebound_cli import main
from tests.promises import surface

RELEASES = sorted(surface.FOLDER.glob("*.txt.gz"))
NO_LONGER_RAISED = {
    # A next-page link that names another host is no fault: only its query is used.
    "code source_foreign_link",
    # A column that may hold counts is read, or asked about.
    "code count_not_read",
    # A forecast counts repeated failures, and units of unknown age.
    "code second_failures",
    "code unknown_ages_left_out",
}
"""Only the code of an error or a warning may stand here, and only when its cause is gone."""


@pytest.fixture(scope="module")
def today():
    return surface.surface()


def promised(release: Path):
    return set(gzip.decompress(release.read_bytes()).decode().splitlines())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name.removesuffix(".txt.gz"))
def test_nothing_that_was_released_has_gone(release, today):
    assert sorted(promised(release) - today - NO_LONGER_RAISED) == []


def test_this_version_is_recorded():
    assert f"{lifebound.__version__}.txt.gz" in [path.name for path in RELEASES], "Run python -m tests.promises.surface"


def test_a_lost_command_or_a_changed_default_is_noticed(monkeypatch):
    monkeypatch.setattr(main, "COMMANDS", tuple(name for name in main.COMMANDS if name != "rates"))
    monkeypatch.setitem(lifebound.fit_rates.__kwdefaults__, "confidence", 0.95)
    lost = promised(RELEASES[0]) - surface.surface()
    assert {"command lifebound rates --mean VALUE", "python lifebound.fit_rates(confidence=0.9)"} <= lost
