"""Growing records, looked at again and again. One look's test is run beside each, to show that it would not do."""

import numpy as np
from scipy import stats

from lifebound.rates.fitting import AssetRate
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.service.schedules.evidence import shown_above, shown_bad_actors


def ever_above(true_mean, records=400):
    """Exact 95% lower bounds on an exponential mean, after each failure from the 3rd to the 150th."""
    failures = np.arange(3, 151)
    totals = np.random.default_rng(1).exponential(true_mean, (records, 150)).cumsum(axis=1)[:, 2:]
    lowers = 2 * totals / stats.chi2.ppf(0.95, 2 * failures)
    shown = [
        any(
            shown_above(Estimate(estimate=total[n] / (n + 3), lower=lower[n]), 1, tail=0.05, growth=(n + 3) / 3)
            for n in np.flatnonzero(lower > 1)
        )
        for total, lower in zip(totals, lowers, strict=True)
    ]
    return np.mean(shown), (lowers > 1).any(axis=1).mean()


def test_a_quantity_on_its_threshold_is_rarely_ever_shown_above_it():
    over_all_runs, by_single_looks = ever_above(1)
    assert over_all_runs <= 0.05 < 0.2 < by_single_looks


def test_a_quantity_well_above_its_threshold_is_shown():
    assert ever_above(1.5, 50)[0] > 0.9


def ever_named(first_rate, records):
    """Six assets of unequal duty that join one after another, at 60 runs."""
    exposure = np.clip(np.arange(1, 61)[:, None] - 4 * np.arange(6), 0, None) * np.linspace(0.5, 2, 6)
    rates = np.array([first_rate, 1, 1, 1, 1, 1])
    counts = np.random.default_rng(2).poisson(rates * np.diff(exposure, axis=0, prepend=0), (records, 60, 6)).cumsum(1)
    share = exposure / exposure.sum(axis=1, keepdims=True)
    flagged = (stats.binom.sf(counts - 1, counts.sum(2, keepdims=True), share) <= 0.1 / 6).any(axis=2)

    def named(failures, times):
        assets = [AssetRate(str(n), failures[n], times[n], None, None, 0, 0, False) for n in np.flatnonzero(times)]
        return shown_bad_actors(assets, 0.1)

    found = [
        set().union(*(named(record[run], exposure[run]) for run in np.flatnonzero(runs)))
        for record, runs in zip(counts, flagged, strict=True)
    ]
    return found, flagged.any(axis=1).mean()


def test_an_ordinary_asset_is_rarely_ever_named_a_bad_actor():
    found, by_single_looks = ever_named(1, 300)
    assert np.mean([bool(names) for names in found]) <= 0.1 < 0.3 < by_single_looks


def test_an_asset_that_fails_three_times_as_often_is_named():
    assert all("0" in names for names in ever_named(3, 10)[0])
