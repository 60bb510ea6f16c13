from datetime import datetime, timedelta

import numpy as np

from tests.lifebound_jobs.service.schedules.test_comparison import Watch


def repaired_fleet(shape):
    rng, start, rows = np.random.default_rng(1), datetime(2015, 1, 1), []
    for asset in "ABCDEFGH":
        days = [0, *3000 * np.sort(rng.random(25)) ** (1 / shape)]
        dates = [(start + timedelta(day)).isoformat(timespec="minutes") for day in days]
        rows += [
            {"asset": asset, "date": when, "event": "failure" if n else "installed"} for n, when in enumerate(dates)
        ]
    costs = {"preventive": 3, "failure": 1}
    return {"kind": "fleet", "data": {"rows": rows}, "life": {"bounds": "likelihood_ratio"}, "costs": costs}


def test_an_overhaul_falls_due_with_the_wear_that_the_power_law_shows():
    watch = Watch()
    assert watch(repaired_fleet(1)) == []
    assert watch(repaired_fleet(2.5)) == ["wear_out", *["replacement_due"] * 8]
    assert watch.found.changes[0].after > 2
    assert watch.found.recommendations[0].description.startswith("Overhaul")
