"""What can be done with a source of any type: check it against the operator's settings, try it, and pull it."""

from collections import Counter

import numpy as np

from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.service.sources.folder import pull_folder
from lifebound_jobs.service.sources.maximo import pull_maximo
from lifebound_jobs.service.sources.pull import Pull, Session
from lifebound_jobs.service.sources.resources import Findings, Trial
from lifebound_jobs.service.sources.sap import pull_sap
from lifebound_jobs.service.sources.settings import read_source_settings
from lifebound_jobs.service.sources.spec import FileSource, MaximoSource, SapSource, SourceSpec, SqlSource, parse_source
from lifebound_jobs.service.sources.sql import pull_sql
from lifebound_jobs.tables.cells import text_of
from lifebound_jobs.tables.stored import typed_table

TRIAL_ROWS = 10
TRIAL_SECONDS = 45


def checked_source(document: object) -> SourceSpec:
    """Refuse a source that is malformed, or that names what the operator has not allowed. It calls nothing."""
    source, settings = parse_source(document), read_source_settings()
    match source:
        case MaximoSource() | SapSource():
            settings.address(source.url, source.secret)
            if isinstance(source, SapSource) and source.token_url:
                settings.address(source.token_url, source.secret, "token_url")
        case SqlSource():
            settings.database(source.database)
        case FileSource():
            settings.folder(source.folder)
    return source


def pull(source: SourceSpec, session: Session) -> Pull:
    match source:
        case MaximoSource():
            return pull_maximo(source, session)
        case SapSource():
            return pull_sap(source, session)
        case SqlSource():
            return pull_sql(source, session)
        case FileSource():
            return pull_folder(source, session)


def findings(pulled: Pull) -> Findings:
    """The connector's, with those of the table reader."""
    left_out, warnings = Counter(pulled.left_out), list(pulled.warnings)
    for table in pulled.records.sources if pulled.records is not None else ():
        warnings += table.warnings
        for reason, rows in table.left_out:
            left_out[reason] += len(rows)
    return Findings(
        received=pulled.received,
        left_out=left_out,
        work_types=pulled.work_types,
        statuses=pulled.statuses,
        warnings=warnings,
    )


def try_source(source: SourceSpec, limits: Limits, rows: int = TRIAL_ROWS) -> Trial:
    """Reads one page and stores nothing. Someone is waiting, so it tries only once."""
    settings = read_source_settings()
    hurried = {"retry_seconds": (), "sync_seconds": min(settings.sync_seconds, TRIAL_SECONDS)}
    pulled = pull(source, Session(settings.model_copy(update=hurried), limits, sampling=True))
    trial = Trial(**dict(findings(pulled)))
    if pulled.records:
        first = pulled.records.take(np.arange(min(rows, len(pulled.records))))
        columns = typed_table(first)[0].columns
        trial.columns = [column.heading for column in columns]
        trial.rows = [{column.heading: text_of(column.cell(row)) for column in columns} for row in range(len(first))]
    return trial
