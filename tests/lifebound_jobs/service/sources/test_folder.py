import os
import time
from types import SimpleNamespace

import pytest

from lifebound import LifeboundError
from lifebound_jobs.service.sources import folder as connector
from tests.support.sources import events_of, pulled

HEADINGS = "Work Order,asset,date,event,Status\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_FOLDERS__EXPORTS", str(tmp_path / "drop"))
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


def drop(path, *lines, hours_ago=1):
    path.write_text(HEADINGS + "\n".join(lines))
    os.utime(path, (time.time() - hours_ago * 3600,) * 2)


def read(**options):
    return pulled({"name": "plant", "type": "file", "folder": "exports"} | options)


def assets(**options):
    return [asset for asset, *_ in events_of(read(**options))]


def code_of(**options):
    with pytest.raises(LifeboundError) as refusal:
        read(**options)
    return refusal.value.code


def test_the_newest_finished_file_is_read_and_observation_ends_when_it_was_written(folder):
    drop(folder / "z.csv", "1,old,2024-01-01,failure,COMP", hours_ago=48)
    drop(folder / "a.CSV", "1,new,2024-01-01,failure,COMP", hours_ago=24)
    for scrap in ("b.csv.part", ".b.csv", "~$b.csv", "b.tmp"):
        drop(folder / scrap, "1,scrap,2024-01-01,failure,COMP")
    (folder / "archive").mkdir()

    assert assets() == assets(pattern="*.csv") == ["new"]
    assert assets(pattern="z*") == ["old"]
    assert read().complete_until.timestamp() == pytest.approx((folder / "a.CSV").stat().st_mtime, abs=1e-3)
    assert code_of(max_age_hours=12) == "source_stale"
    assert code_of(pattern="*.xlsx") == "source_no_file"


def test_a_file_from_the_future_does_not_pass_for_new(folder, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_SETTLE_SECONDS", "0")
    drop(folder / "a.csv", "1,A,2024-01-01,failure,COMP", hours_ago=-0.1)
    assert read().complete_until.timestamp() <= time.time()

    drop(folder / "a.csv", "1,A,2024-01-01,failure,COMP", hours_ago=-1000)
    assert code_of() == "source_file_postdated"


def test_files_that_add_up_carry_edits_and_cancellations(folder):
    drop(folder / "1.csv", "1,A,2024-01-01,failure,COMP", "2,B,2024-01-02,failure,COMP", hours_ago=3)
    drop(folder / "2.csv", "3,C,2024-01-03,failure,COMP", "1,D,2024-01-01,failure,COMP", hours_ago=2)
    drop(folder / "3.csv", "2,B,2024-01-02,failure,CAN")

    assert sorted(assets(read="all")) == ["C", "D"]


@pytest.mark.parametrize(("further_lines", "outcome"), [(1, ["A", "B"]), (9, None)])
def test_a_file_that_is_being_written_is_waited_for(folder, monkeypatch, further_lines, outcome):
    drop(folder / "old.csv", "1,old,2024-01-01,failure,COMP")
    drop(folder / "new.csv", "1,A,2024-01-01,failure,COMP", hours_ago=0)
    lines = ["\n2,B,2024-01-02,failure,COMP"] * further_lines
    monkeypatch.setenv("LIFEBOUND_SOURCE_SETTLE_SECONDS", "600")

    def sleep(_):
        with (folder / "new.csv").open("a") as file:
            file.write(lines.pop() if lines else "")

    monkeypatch.setattr(connector, "time", SimpleNamespace(sleep=sleep, time=time.time))

    assert assets() == outcome if outcome else code_of() == "source_file_unfinished"


def test_nothing_outside_the_folder_is_read(folder, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_SETTLE_SECONDS", "0")
    outside = folder.parent / "outside.csv"
    drop(outside, "1,A,2024-01-01,failure,COMP")
    (folder / "link.csv").symlink_to(outside)
    os.mkfifo(folder / "pipe.csv")

    assert code_of(pattern="link.csv") == code_of(pattern="pipe.csv") == "source_not_a_file"
    assert code_of(pattern="../outside.csv") == code_of(pattern=str(outside)) == "invalid_value"
    assert code_of(pattern="..") == "source_no_file"
    assert code_of(folder=str(folder.parent)) == "folder_not_configured"


def test_a_fault_names_its_file_and_row_but_not_the_folders_path(folder):
    drop(folder / "week.csv", "1,A,2024-01-01,failure,COMP", "2,A,2024-01-02,mended,COMP")
    with pytest.raises(LifeboundError, match=r"week\.csv, row 3"):
        read()

    folder.rename(folder.with_name("moved"))
    with pytest.raises(LifeboundError, match="could not be read") as refusal:
        read()
    assert str(folder) not in refusal.value.message


def test_an_old_export_gains_no_failure_free_years(folder):
    drop(folder / "a.csv", *(f"{day},A,2024-01-{day:02},failure,COMP" for day in range(1, 30, 3)))
    pull = read()
    assert f"{pull.complete_until:%Y-%m-%d}" == "2024-01-28"
    assert [warning.code for warning in pull.warnings] == ["observation_end_assumed"]
