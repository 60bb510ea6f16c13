"""Files that another system drops in a folder."""

import base64
import os
import stat
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.service.sources.pull import Pull, Session, SourceError
from lifebound_jobs.service.sources.spec import FileSource
from lifebound_jobs.tables.appending import append
from lifebound_jobs.tables.cells import quoted
from lifebound_jobs.tables.layouts.observation import date_text, is_long_silence
from lifebound_jobs.tables.reading import plain_date
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.selection import matches
from lifebound_jobs.tables.values.units import DAY

_UNFINISHED = (".*", "~*", "*~", "*.tmp", "*.temp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.lock")
"""What programs call a file while they write it, and their other scraps."""
_WAITS = 3
_CLOCK_SKEW_SECONDS = 3600


class _File(NamedTuple):
    written: float
    name: str
    size: int
    inode: int

    @classmethod
    def of(cls, name: str, facts: os.stat_result) -> "_File":
        return cls(facts.st_mtime, name, facts.st_size, facts.st_ino)


def pull_folder(source: FileSource, session: Session) -> Pull:
    folder = session.settings.folder(source.folder)
    try:
        files = _settled_files(folder, source, session)
        written = _time_written(files[-1], source)
        tables = [_table(folder, file, source, session) for file in files]
    except OSError as error:
        message = f"The folder {source.folder!r}, or a file in it, could not be read: {error.strerror}."
        raise SourceError("source_unreachable", message, field="folder") from None
    records = tables[0]
    for later in tables[1:]:
        records = append(records, later, by_id=_has_ids(records) and _has_ids(later)).records
    # A file knows nothing of the time since it was written, which must not count as running without failure.
    until, warnings = _complete_until(records, written)
    return Pull(
        records,
        received=sum(table.sources[0].reading.rows for table in tables),
        complete_until=datetime.fromtimestamp(until, UTC),
        warnings=warnings,
    )


def _complete_until(records: Records, written: float) -> tuple[float, list[Advice]]:
    """An old export that is copied into the folder has today's date, but knows nothing of the time since its rows."""
    if "date" not in records.numbers or not len(records):
        return written, []
    dates = np.append(records.numbers["date"], [source.period[1] for source in records.sources if source.period])
    if not is_long_silence(dates, written):
        return written, []
    last = float(dates.max())
    message = (
        f"The last row is dated {plain_date(date_text(last, records))}, {(written - last) / DAY:,.0f} days before the "
        "file was written, so observation ends with that row. If nothing has failed since, give the job a later "
        "history.observed_until (--observed-until)."
    )
    return last, [Advice(code="observation_end_assumed", message=message)]


def _time_written(newest: _File, source: FileSource) -> float:
    age, name = time.time() - newest.written, quoted(newest.name)
    if age < -_CLOCK_SKEW_SECONDS:
        message = f"{name} is dated {-age / 3600:,.1f} hours ahead, so it would pass for new and hide newer files."
        raise SourceError("source_file_postdated", f"{message} Set right its date, or the clock that gave it.")
    if source.max_age_hours and age / 3600 > source.max_age_hours:
        message = f"The newest file, {name}, is {age / 3600:,.1f} hours old: no new one has come."
        raise SourceError("source_stale", message, field="max_age_hours")
    return min(newest.written, time.time())


def _has_ids(records: Records) -> bool:
    return "id" in records.headings


def _settled_files(folder: Path, source: FileSource, session: Session) -> list[_File]:
    """Waits for a file that is being written: to read an older one instead would pass it off as new."""
    files = _listing(folder, source)
    settle = session.settings.settle_seconds
    for _ in range(_WAITS):
        if (quiet := time.time() - files[-1].written) >= settle:
            return files
        time.sleep(min(settle - max(quiet, 0), session.seconds_left()))
        files, before = _listing(folder, source), files
        if files == before:
            return files
    raise _still_written(files[-1])


def _listing(folder: Path, source: FileSource) -> list[_File]:
    """Oldest first."""
    with os.scandir(folder) as entries:
        files = sorted(
            _File.of(entry.name, entry.stat(follow_symlinks=False))
            for entry in entries
            if matches(source.pattern, entry.name)
            and not any(matches(pattern, entry.name) for pattern in _UNFINISHED)
            and not entry.is_dir(follow_symlinks=False)
        )
    if not files:
        message = f"No file in the folder {source.folder!r} is named like {quoted(source.pattern)}."
        raise SourceError("source_no_file", message, field="pattern")
    return files if source.read == "all" else files[-1:]


def _table(folder: Path, file: _File, source: FileSource, session: Session) -> Records:
    path = folder / file.name
    if not stat.S_ISREG(path.lstat().st_mode):
        message = f"{quoted(file.name)} is a link or a device. Only plain files are read, so that none lies elsewhere."
        raise SourceError("source_not_a_file", message, field="pattern")
    session.limits.require("upload_bytes", file.size, field="pattern")
    session.seconds_left()
    # The flags hold even if a link or a pipe has just taken the file's place.
    with open(path, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NOFOLLOW | os.O_NONBLOCK)) as opened:
        content = opened.read(file.size)
        if _File.of(file.name, os.fstat(opened.fileno())) != file:
            raise _still_written(file)
    return session.read(file.name, source.layout, content=base64.b64encode(content).decode(), **source.read_options())


def _still_written(file: _File) -> SourceError:
    return SourceError("source_file_unfinished", f"{quoted(file.name)} is still being written. Sync again later.")
