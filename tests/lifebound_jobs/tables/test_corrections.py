import base64

import pytest
from pydantic import ValidationError

from lifebound import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.tables.layouts.lives import lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.spec import DataSpec

TABLE = "Hours,Status\n12,F\n410,F\n\n5x0,F\n1320,S\n"


def read(table, *corrections):
    spec = DataSpec(content=base64.b64encode(table.encode()).decode(), corrections=corrections)
    return lives_of(load(spec, Environment()), Environment())


def test_a_corrected_table_reads_as_if_it_had_been_retyped_and_tells_each_reason():
    lives = read(
        TABLE,
        {"row": 2, "reason": "Dropped in transit"},
        {"row": 5, "cells": {"hours": "560"}, "reason": "Typing slip"},
        {"cells": {"Hours": "700", "Status": "F"}, "reason": "Reported late"},
    )
    retyped = read("Hours,Status\n410,F\n560,F\n1320,S\n700,F\n")
    assert (lives.time.tolist(), lives.failed.tolist()) == (retyped.time.tolist(), retyped.failed.tolist())
    assert lives.origin.reading.files[0].notes[:3] == [
        'Row 2 (Hours "12", Status "F") was left out by hand. Reason: Dropped in transit',
        'Row 5 was changed by hand: Hours from "5x0" to "560". Reason: Typing slip',
        'Row 7 (Hours "700", Status "F") was added by hand. Reason: Reported late',
    ]
    assert [(each.outcome, each.rows) for each in lives.origin.reading.rows] == [("used", 4), ("left_out", 1)]


@pytest.mark.parametrize(
    ("correction", "code"), [({"row": 4}, "no_such_row"), ({"row": 2, "cells": {"Age": "1"}}, "no_such_column")]
)
def test_a_correction_that_misses_is_refused(correction, code):
    with pytest.raises(InputError) as refusal:
        read(TABLE, correction | {"reason": "None"})
    assert refusal.value.code == code


def test_a_datasets_rows_are_corrected_only_in_a_named_version():
    with pytest.raises(ValidationError, match="give the version"):
        DataSpec(dataset="pumps", corrections=[{"row": 2, "reason": "Slip"}])
