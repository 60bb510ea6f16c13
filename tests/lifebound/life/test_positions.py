import numpy as np
import pytest
from scipy import stats

from lifebound import LifeData
from lifebound.life.bounds.classical import classical_bands
from lifebound.life.positions import plotting_positions, thinned
from tests.lifebound.life.published import TURBINE_CRACKS, VALVES


def test_johnsons_ranks_worked_by_hand():
    # Five units: F S F S F. The increments are 6/6, then 5/4, then 3.75/2.
    positions = plotting_positions(LifeData([1, 3, 5], [2, 4]))
    assert positions.rank == pytest.approx([1, 2.25, 4.125])
    assert positions.fraction_failed == pytest.approx((np.array([1, 2.25, 4.125]) - 0.3) / 5.4)


def test_a_huge_tie_is_one_point_at_its_middle():
    positions = plotting_positions(LifeData([1, 2], failure_counts=[10**9, 3 * 10**9]))
    assert positions.fraction_failed == pytest.approx([0.125, 0.625])


def test_late_entry_counts_only_the_units_at_risk():
    data = LifeData.from_columns(time=[1, 3, 9, 9], failed=[1, 1, 0, 0], entry=[0, 0, 0, 2], count=[10**4] * 4)
    assert plotting_positions(data).fraction_failed == pytest.approx([1 / 6, (1 / 3 + 5 / 9) / 2], rel=1e-4)


def test_one_inspection_schedule_gives_the_shares_found_failed():
    found = np.cumsum(TURBINE_CRACKS.count[TURBINE_CRACKS.failed]) / TURBINE_CRACKS.units
    assert plotting_positions(TURBINE_CRACKS).fraction_failed == pytest.approx(found)


def test_overlapping_intervals_agree_with_isotonic_regression():
    # Each unit is inspected once; 30%, 20% and 60% have failed, and the first two must be pooled.
    data = LifeData(
        intervals=[(0, 1), (0, 2), (0, 3)],
        interval_counts=[3, 2, 6],
        suspensions=[1, 2, 3],
        suspension_counts=[7, 8, 4],
    )
    positions = plotting_positions(data)
    assert positions.time.tolist() == [1, 3]
    assert positions.fraction_failed == pytest.approx([0.25, 0.6], abs=1e-4)


def test_thinning_keeps_both_ends():
    kept = thinned(plotting_positions(LifeData(np.arange(1, 3001))), 100)
    assert len(kept.time) <= 100
    assert (kept.time[0], kept.time[-1]) == (1, 3000)


def test_the_classical_bands_of_the_valves():
    bands = classical_bands(plotting_positions(VALVES), 16, 0.05)
    assert (bands.kolmogorov_smirnov, bands.kanofsky_abernethy) == pytest.approx((0.295, 0.188), abs=5e-4)
    rank = 17 / 16
    assert [1 - bands.rank_upper[0], 1 - bands.rank_lower[0]] == pytest.approx(
        stats.beta.interval(0.9, rank, 17 - rank)
    )
    assert classical_bands(plotting_positions(VALVES), 16, 0.025).kanofsky_abernethy is None
