import numpy as np
import pytest

from lifebound_jobs.runner import run_job
from lifebound_jobs.service.schedules.comparison import compare
from lifebound_jobs.service.schedules.decline import RISK, Decline, Mark
from lifebound_jobs.service.schedules.spec import Requirement
from lifebound_jobs.service.schedules.standing import Side, Standing, next_side
from tests.support.jobs import VALVE_ROWS, valves

PLAN = {"type": "wald", "target_mtbf": 1000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


class Watch:
    """A schedule without the service."""

    def __init__(self, *requirements):
        self.requirements, self.standing = [Requirement(**each) for each in requirements], None

    def __call__(self, job):
        self.found, standing = compare([run_job(job, processes=1).result], self.standing, self.requirements)
        self.standing = Standing.model_validate_json(standing.model_dump_json())
        return [change.type for change in self.found.changes]


def qualification(failure_times, elapsed):
    return {"kind": "qualification", "plan": PLAN, "test": {"failure_times": failure_times, "elapsed": elapsed}}


def scaled(factor, **labels):
    return [row | {"time": row["time"] * factor} | labels for row in VALVE_ROWS]


def b10_bound(job):
    return run_job(job, processes=1).result.b_lives[0].lower


def test_a_verdict_is_told_once_and_again_if_edits_undo_it():
    watch, rejected = Watch(), qualification([10, 20, 30, 40, 50], 100)

    assert watch(qualification([10], 100)) == []
    assert watch(rejected) == ["verdict"]
    assert watch.found.changes[0].message == "The verdict went from continue to reject, with 3 failures in 30."
    assert watch(rejected) == []
    assert watch(qualification([10], 100)) == ["verdict"]
    assert (watch.found.changes[0].before, watch.found.changes[0].after) == ("reject", "continue")


def test_a_fallen_mtbf_is_told_once_until_it_has_recovered():
    watch, failures = Watch(), [5000 + 100 * n for n in range(1, 16)]

    assert watch(qualification([], 5000)) == []
    assert watch(qualification(failures, 7000)) == ["mtbf_fallen"]
    assert watch(qualification(failures, 17_000)) == []
    assert watch(qualification(failures + [17_000 + n for n in range(1, 11)], 17_100)) == []
    assert watch(qualification(failures, 30_000)) == []
    assert watch(qualification(failures + [30_000 + n for n in range(1, 41)], 30_100)) == ["mtbf_fallen"]


def test_good_years_do_not_hide_a_fall_and_old_orders_entered_late_make_none():
    steady = [5000 + 2500 * n for n in range(40)]
    collapse = steady + [105_000 + 100 * n for n in range(1, 21)]
    backfilled = sorted(steady + [6000 + 5000 * n for n in range(20)])

    for failures, told in ((collapse, ["mtbf_fallen"]), (backfilled, [])):
        watch = Watch()
        assert [watch(qualification(steady, 105_000)), watch(qualification(failures, 107_000))] == [[], told]
    assert run_job(qualification(collapse, 107_000), processes=1).result.since_decision.mtbf.estimate > 1000


def test_a_run_of_bad_luck_that_one_look_would_doubt_is_no_fall():
    watch, unlucky = Watch(), qualification([4500, 4600, 4700], 4800)

    assert "mtbf_fallen" in [warning.code for warning in run_job(unlucky, processes=1).result.warnings]
    assert [watch(qualification([], 4450)), watch(unlucky)] == [[], []]


@pytest.mark.parametrize(("mtbf", "least", "most"), [(1, 0, RISK), (0.5, 1, 1)])
def test_a_fall_is_shown_rarely_at_the_target_however_often_one_looks(mtbf, least, most):
    def ever_shown(gaps):
        best, time = Mark(), 0
        for failures, gap in enumerate(gaps):
            time += gap
            # Just before a failure the record is at its best, and just after it at its worst.
            best = Decline.since(best, Mark(failures=failures, operating_time=time), 1).best
            if Decline.since(best, Mark(failures=failures + 1, operating_time=time), 1).is_shown():
                return True
        return False

    records = np.random.default_rng(1).exponential(mtbf, (150, 100)).tolist()

    assert least <= np.mean([ever_shown(gaps) for gaps in records]) <= most


@pytest.mark.parametrize("bounds", ["percentile", "calibrated"])
def test_a_bound_that_sits_on_its_requirement_raises_no_alert_whatever_the_seed(bounds):
    least = b10_bound(valves(bounds=bounds, replicates=20_000))
    watch, sides = Watch({"at_least": least}), set()
    for seed in range(25):
        assert watch(valves(bounds=bounds, seed=seed)) == []
        sides.add(watch.found.headlines[0].figures["B10"].lower > least)

    assert sides == {True, False}


def test_a_drift_too_slow_to_see_from_run_to_run_is_told_once_each_way():
    watch = Watch({"at_least": b10_bound(valves(replicates=20_000))})
    down = np.geomspace(1.1, 0.8, 33)

    told = [
        change
        for seed, factor in enumerate([*down, *down[::-1], *1.1 * 1.01 ** np.arange(15)])
        for change in watch(valves(data={"rows": scaled(factor)}, replicates=2000, seed=seed))
    ]

    assert told == ["requirement_missed", "requirement_met"]


@pytest.mark.parametrize("offset", [-4, -2, 0, 2, 4])
def test_noise_moves_no_bound_across_however_near_the_threshold_it_truly_lies(offset):
    moves = 0
    for draws in np.random.default_rng(1).normal(offset, 1, (100, 30)).tolist():
        seen = [Side(above=bound > 0, bound=bound, error=1) for bound in draws]
        side = first = next_side(None, seen[0], 0, presumed_above=True)
        for each in seen[1:]:
            side = next_side(side, each, 0, presumed_above=True)
        moves += side.above != first.above

    assert moves == 0


def test_a_bound_with_no_noise_is_told_as_soon_as_it_crosses():
    exact = {"bounds": "likelihood_ratio", "replicates": None}
    watch = Watch({"at_least": b10_bound(valves(**exact))})

    assert watch(valves(data={"rows": scaled(1.001)}, **exact)) == []
    assert watch(valves(data={"rows": scaled(0.999)}, **exact)) == ["requirement_missed"]


def test_wear_out_is_told_when_the_shapes_bound_passes_one():
    watch = Watch()
    at_random = [{"time": -1000 * np.log(1 - share), "status": "failure"} for share in np.arange(0.5, 20) / 20]

    assert watch(valves(data={"rows": at_random})) == []
    assert watch(valves(known_shape=3, bounds=None, replicates=None)) == []
    assert watch(valves()) == ["wear_out"]
    assert watch(valves()) == []


def test_a_bad_actor_is_new_only_once_while_it_hovers():
    def rates(worst):
        counts = {"A": 2, "B": 3, "C": 2, "D": 3, "E": worst}
        rows = [{"asset": name, "failures": count, "exposure": 1000} for name, count in counts.items()]
        return {"kind": "failure_rate", "data": {"rows": rows}}

    watch = Watch()
    assert [watch(rates(worst)) for worst in (3, 12)] == [[], ["bad_actor"]]
    (advice,) = watch.found.recommendations
    assert (advice.asset, advice.action, watch.found.changes[0].asset) == ("E", "investigate", "E")

    assert run_job(rates(6), processes=1).result.bad_actors == []
    assert [watch(rates(worst)) for worst in (6, 12)] == [[], []]
    assert watch.found.recommendations[0].id == advice.id
    assert [watch(rates(worst)) for worst in (3, 12)] == [[], ["bad_actor"]]


def fleet(rows, **options):
    life = {"bounds": "likelihood_ratio"}
    return {"kind": "fleet", "data": {"rows": rows}, "group_by": ["model"], "life": life} | options


def test_each_group_is_held_to_its_own_requirements_and_one_that_drops_out_is_remembered():
    watch = Watch({"at_least": 300, "group": {"model": "a"}}, {"at_least": 1, "group": {"model": "typo"}})
    unfittable = [{"time": 5, "status": "suspension", "model": "A"}]

    assert watch(fleet(scaled(1, model="A") + scaled(1, model="B"))) == []
    assert watch(fleet(scaled(0.5, model="A") + scaled(0.5, model="B"))) == ["requirement_missed"]
    assert watch.found.changes[0].group == {"model": "A"}
    assert [warning.code for warning in watch.found.warnings] == ["requirement_unused"]
    assert watch(fleet(unfittable)) == []
    assert watch(fleet(scaled(0.5, model="A") + scaled(0.5, model="B"))) == []


def test_a_unit_is_recommended_for_replacement_under_one_id_until_it_is_renewed():
    def aged(hours):
        unit = {"time": hours, "status": "suspension", "model": "A", "asset": "V-7"}
        namesake = unit | {"time": 50}
        return fleet([*scaled(1, model="A"), unit, namesake], costs={"preventive": 1, "failure": 10}, horizon=100)

    watch = Watch()
    assert [watch(aged(100)), watch(aged(1500))] == [[], ["replacement_due"]]
    (first,) = watch.found.recommendations
    assert (first.asset, first.action, first.priority, first.age) == ("V-7", "replace", 1, 1500)
    assert 0 < first.failure_probability < 1
    assert not any(isinstance(value, dict | list) for value in first.model_dump().values())

    assert watch(aged(1600)) == [] and watch.found.recommendations[0].id == first.id
    assert watch(aged(1400)) == ["replacement_due"] and watch.found.recommendations[0].id != first.id


def test_borderline_wear_out_is_held_back_unless_the_release_had_already_told_it():
    rows = [{"time": (-np.log(1 - share)) ** (1 / 1.45), "status": "failure"} for share in np.arange(0.5, 20) / 20]
    job, watch = valves(data={"rows": rows}, bounds="likelihood_ratio", replicates=None), Watch()

    assert run_job(job, processes=1).result.ageing == "wear_out"
    assert [watch(job), watch(job)] == [[], []]
    assert [warning.code for warning in watch.found.warnings] == ["alerts_held_back"]
    assert not watch.standing.groups["{}"].wears_out

    stored = '{"format": 1, "groups": {"{}": {"shape": {"above": true, "bound": 1.1, "error": 0}}}}'
    watch.standing = Standing.model_validate_json(stored)
    assert watch(job) == [] and watch.found.warnings == []
    assert watch.standing.groups["{}"].wears_out


def test_repaired_assets_are_followed_and_told_once_when_they_begin_to_wear():
    def repairs(shape):
        ages = 1000 * ((np.arange(40) + 0.5) / 40) ** (1 / shape)
        events = [(0, "installed"), *((age, "failure") for age in ages.tolist()), (1000, "reading")]
        rows = [{"asset": "K-1", "meter": age, "event": event} for age, event in events]
        return {"kind": "recurrent", "data": {"rows": rows}, "model": "power_law", "bounds": "likelihood_ratio"}

    watch = Watch()
    assert [watch(repairs(shape)) for shape in (1, 2.5, 2.5)] == [[], ["wear_out"], []]
    assert watch.found.headlines[0].figures["Failures by 1,000"].estimate == pytest.approx(40)
