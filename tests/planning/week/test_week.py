"""A week's losses and proofs, against the steady state and against a plain week with every timetable tried."""

from itertools import product

import numpy as np
import pytest

from models import InfeasibleError, InputError, evaluate_yard, solve_yard
from models.planning.search.tuning import SearchTuning
from models.planning.week.daily import as_daily
from models.planning.week.train_counts import choose_counts
from solvers.budget import Budget
from tests.oracles.small_yards import problem_of
from tests.oracles.week import Week, days, most_in_use

SMALL = {
    "capacity": 8,
    "costs": {"empty_slot": 2},
    "horizon": "week",
    "grid_minutes": 360,
    "arrivals": {"rates": {"mon-fri": [0.1, 0.8, 0.4, 0.2], "sat": [0.6, 0.1], "sun": [0, 0, 0.1, 0.9]}},
}
NIGHT = {"from": "22:00", "to": "05:30"}
NO_DESCENT = SearchTuning(descends_counts=False)
MYOPIC = {"rule": "myopic", "cancel_cost": 3, "extra_costs": [9, 12]}


def drawn(seed):
    random = np.random.default_rng(seed)
    groups = [("mon-fri", "sat-sun"), ("mon,wed,fri", "tue,thu", "sun"), ("sat-mon", "tue-fri")][seed % 3]
    rates = {group: (0.5 * random.random(4)).round(2).tolist() for group in ("mon-thu", "fri", "sun")}
    inbound = [{"time": "18:00", "days": "tue,sun", "cars": 4}]
    limits = [
        {"min_headway_minutes": 600},
        {"closed": {"sun": [{"from": "15:00", "to": "03:00"}]}},
        {"fixed": {"tue": ["12:00"]}},
        {"min_headway_minutes": 420, "weights": {"accumulation": 2}},
    ]
    return {
        **SMALL,
        "arrivals": {"rates": rates, "inbound": inbound, "processing_minutes": 360 * (seed % 2)},
        "trains": {group: 2 - number % 2 for number, group in enumerate(groups)},
        **limits[seed % 4],
    }


def exact(yard):
    return solve_yard(yard, methods=["exact"]).results["exact"]


@pytest.mark.parametrize(
    "extra",
    [{}, {"waiting": "quadratic"}, {"waiting": "full_train", "weights": {"left_behind": 2}}, {"dispatch": MYOPIC}],
    ids=str,
)
def test_seven_alike_days_are_the_steady_state(extra):
    rates = [
        {"from": "20:00", "to": "03:00", "cars_per_hour": 1},
        {"from": "02:00", "to": "09:00", "cars_per_hour": 0.5},
    ]
    inbound = [{"time": "23:30", "cars": 4, "variance": 1}]
    arrivals = {"rates": rates, "inbound": inbound, "dispersion": 2, "processing_minutes": 75}
    yard = {**SMALL, "arrivals": arrivals, "timetable": ["00:00", "04:10", "11:00"], **extra}
    week, steady = evaluate_yard(yard), evaluate_yard({**yard, "horizon": "steady"})
    assert week.unavoidable_loss == pytest.approx(steady.unavoidable_loss)
    for name in ("parts", "estimates", "mean_wait_hours", "steady_loss"):
        assert getattr(week.results["current"], name) == pytest.approx(getattr(steady.results["current"], name))
    for name in ("p95_wait_hours", "missed_share"):
        assert getattr(week.results["current"], name) == pytest.approx(getattr(steady.results["current"], name), 1e-3)


def test_one_group_of_alike_days_has_the_steady_optimum():
    yard = {**SMALL, "arrivals": {"rates": [0.1, 0.8, 0.4, 0.9]}, "grid_minutes": 100, "origin": "01:00"}
    week, steady = exact({**yard, "horizon": {"week": ["mon-sun"]}}), exact({**yard, "horizon": "steady"})
    assert week.loss == pytest.approx(steady.loss)
    assert week.timetables == {"mon-sun": tuple(sorted(steady.departures))}


@pytest.mark.parametrize("seed", range(6))
def test_the_proof_finds_the_best_of_every_timetable(seed):
    yard = drawn(seed)
    result, plain = exact(yard), Week(yard)
    assert (result.status, result.breaks_limits) == ("optimal", ())
    assert result.loss == pytest.approx(plain.least(yard["trains"]), rel=1e-6)
    assert result.loss == pytest.approx(plain.loss(list(map(int, result.hours))), rel=1e-6)


def test_a_loss_that_is_not_convex_gets_a_search_and_a_valid_bound():
    yard = {**drawn(0), "weights": {"accumulation": 0.3}}
    result, least = exact(yard), Week(yard).least(yard["trains"])
    assert result.bound <= least == pytest.approx(result.loss, rel=1e-6)
    assert result.status == "feasible"


def test_the_headway_holds_across_sunday_midnight():
    inbound = [{"time": "18:00", "days": "sun", "cars": 5}, {"time": "00:00", "days": "mon", "cars": 6}]
    yard = {**SMALL, "arrivals": {"inbound": inbound}, "trains": {"mon": 1, "sun": 1}}
    assert exact(yard).departures == ("Mon 00:00", "Sun 18:00")
    spaced = {**yard, "min_headway_minutes": 420}
    assert exact(spaced).departures == ("Mon 06:00", "Sun 18:00")
    given = evaluate_yard(spaced, {"mon": ["00:00"], "sun": ["18:00"]}).results["current"]
    assert given.breaks_limits == ("Sun 18:00 and Mon 00:00 are under 420 minutes apart",)


def test_monday_midnight_comes_first_in_every_list():
    timetable = {"mon-fri": [{"time": "00:00", "name": "owl"}, "12:00"], "sun": ["18:00"]}
    result = evaluate_yard({**SMALL, "timetable": timetable}).results["current"]
    assert result.timetables == {"mon-fri": ("00:00", "12:00"), "sun": ("18:00",)}
    assert (result.departures[:3], result.hours[:3]) == (("Mon 00:00", "Mon 12:00", "Tue 00:00"), (0, 12, 24))
    assert result.names[:3] == ("owl", None, "owl")
    assert tuple(run.departure for run in result.per_train) == result.departures
    assert [run.day for run in result.per_train] == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 7]


@pytest.mark.parametrize(
    "written", [["mon", "wed-sat=00:00", "12:00", "sun=18:00"], ["Mon,Wed-Sat 0:00; 12:00", "Sun 18:00"]]
)
def test_a_list_of_times_may_name_its_days(written):
    result = evaluate_yard(SMALL, written).results["current"]
    assert result.timetables == {"mon,wed-sat": ("00:00", "12:00"), "sun": ("18:00",)}
    assert evaluate_yard(SMALL, result.departures).results["current"].loss == pytest.approx(result.loss)


def divisions(groups, most=4):
    return (dict(zip(groups, counts, strict=True)) for counts in product(range(most + 1), repeat=len(groups)))


def runs(counts):
    return sum(len(days(group)) * count for group, count in counts.items())


@pytest.mark.parametrize(
    ("groups", "total", "limits"),
    [
        (["mon-fri", "sat", "sun"], 12, {"min_headway_minutes": 420}),
        (["mon-wed", "thu-sat", "sun"], 10, {"closed": {"wed": [{"from": "01:00", "to": "23:00"}]}}),
    ],
)
def test_trains_per_week_takes_the_best_of_every_division(groups, total, limits):
    yard = {**SMALL, "horizon": {"week": groups}, "trains_per_week": total, **limits}
    solution, plain = solve_yard(yard, methods=["exact"]), Week(yard)
    least, best = min((plain.least(own), [*own.values()]) for own in divisions(groups) if runs(own) == total)
    assert (solution.results["exact"].status, [*solution.trains_by_group.values()]) == ("optimal", best)
    assert solution.results["exact"].loss == pytest.approx(least, rel=1e-6)


def test_the_model_of_all_divisions_mends_a_poor_descent():
    arrivals = {"rates": {"mon-fri": [0.1], "sat": [0, 0, 0, 2]}, "processing_minutes": 360}  # ready on Sunday
    yard = {**SMALL, "arrivals": arrivals, "trains_per_week": 7}
    choice, plain = choose_counts(problem_of(yard), Budget(), NO_DESCENT), Week(yard)
    least = min(plain.least(own) for own in divisions(["mon-fri", "sat", "sun"], 3) if runs(own) == 7)
    assert choice.plan.objective == pytest.approx(least, rel=1e-6)
    assert (choice.plan.status, len(choice.tried)) == ("optimal", 2)


def test_a_division_is_found_where_the_first_guess_breaks_the_headway():
    closed, arrivals = {"sun": [{"from": "01:00", "to": "23:00"}]}, {"rates": {"sat-sun": [0.1]}}
    keys = {"closed": closed, "fixed": {"sat": ["18:00"]}, "min_headway_minutes": 420, "arrivals": arrivals}
    problem = problem_of({**SMALL, "horizon": {"week": ["sat", "sun"]}, "trains_per_week": 2, **keys})
    choice = choose_counts(problem, Budget(), NO_DESCENT)
    assert (choice.plan.status, choice.problem.named_counts) == ("optimal", {"sat": 2, "sun": 0})


@pytest.mark.parametrize("has_descent", [True, False])
def test_cheapest_takes_the_best_count_of_each_group(has_descent):
    trains = {"mon-fri": "cheapest", "sat": 1, "sun": "cheapest"}
    yard = {**SMALL, "trains": trains, "costs": {"empty_slot": 2, "train_run": 15}}
    choice, plain = choose_counts(problem_of(yard), Budget(), SearchTuning(descends_counts=has_descent)), Week(yard)
    allowed = [own for own in divisions(list(trains), 3) if own["sat"] == 1]
    least = min(plain.least(own) + 15 * runs(own) / 7 for own in allowed)
    assert choice.plan.status == "optimal"
    assert choice.plan.objective + 15 * choice.problem.trains / 7 == pytest.approx(least, rel=1e-6)


def test_daily_is_the_best_single_timetable_and_the_rules_of_thumb_keep_to_the_groups():
    yard = {**SMALL, "trains": {"mon-fri": 2, "sat": 3, "sun": 1}}
    solution = solve_yard(yard)
    assert solution.results["daily"].loss == pytest.approx(Week(yard).least({"mon-sun": 2}), rel=1e-6)
    assert solution.results["equal_interval"].timetables["sat"] == ("00:00", "08:00", "16:00")
    assert solution.results["equal_load"].timetables["mon-fri"] == ("00:00", "10:52:30")
    assert list(solution.omitted) == ["refined"]


@pytest.mark.parametrize(
    ("total", "empty_slot", "train_run", "a_day"), [(8, 30, 0, 2), (15, 30, 0, 2), (15, 0, 0, 3), (15, 0, 500, 2)]
)
def test_daily_rounds_the_weeks_trains_the_cheaper_way(total, empty_slot, train_run, a_day):
    arrivals, costs = {"rates": [0.35]}, {"empty_slot": empty_slot, "train_run": train_run}
    trains = {"mon-sat": total // 7, "sun": total - 6 * (total // 7)}
    yard = {**SMALL, "arrivals": arrivals, "costs": costs, "trains": trains}
    assert as_daily(problem_of(yard)).trains_by_group == (a_day,)


def whole_yard(**own):
    cars = [("18:00", "sun", {"A": 6}), ("00:00", "mon", {"B": 7}), ("12:00", "wed", {"A": 3, "B": 2})]
    return {
        **{key: SMALL[key] for key in ("capacity", "costs", "grid_minutes")},
        "horizon": {"week": ["mon", "wed", "sun"]},
        "inbound": [{"time": time, "days": due, "blocks": blocks} for time, due, blocks in cars],
        "destinations": [{"name": "A", **own}, {"name": "B", "trains": {"mon": 1, "wed": 1}}],
        "shared": [{"name": "locomotive", "count": 1, "minutes": 600}],
    }


@pytest.mark.parametrize("own", [{"trains": {"wed": 1, "sun": 1}}, {"trains_per_week": 2}])
def test_a_pool_holds_across_sunday_midnight(own):
    yard = whole_yard(**own)
    solution = solve_yard(yard, methods=["exact"])
    a, b = (Week(destination.to_dict()) for destination in solution.yard.destinations)
    counts = [own["trains"]] if "trains" in own else [c for c in divisions(["mon", "wed", "sun"]) if runs(c) == 2]
    firsts = [(a.loss(hours), hours) for each in counts for hours in a.timetables(each)]
    seconds = [(b.loss(hours), hours) for hours in b.timetables({"mon": 1, "wed": 1})]
    least = min(x + y for (x, p), (y, q) in product(firsts, seconds) if most_in_use(p + q, 10) == 1)
    assert (solution.status, solution.plan.conflicts) == ("optimal", ())
    assert solution.loss == pytest.approx(least, rel=1e-6)
    assert solution.loss > min(firsts)[0] + min(seconds)[0] + 1


def test_a_search_takes_another_division_where_its_own_does_not_fit_the_resources():
    rates = {"mon": [0.5]}  # alone, each would run both its trains on Tuesday
    own = {"trains_per_week": 2, "arrivals": {"rates": rates}, "weights": {"accumulation": 0.9}}
    yard = {
        **{key: SMALL[key] for key in ("capacity", "costs")},
        "horizon": {"week": ["tue", "sat"]},
        "grid_minutes": 720,
        "destinations": [{"name": name, **own} for name in "AB"],
        "shared": [{"name": "line", "count": 1, "minutes": 30}],
    }
    solution = solve_yard(yard, methods=["exact"])
    assert sorted(train.time for train in solution.plan.board) == ["Sat 00:00", "Sat 12:00", "Tue 00:00", "Tue 12:00"]


def test_a_conflict_across_sunday_midnight_is_named():
    yard = whole_yard(timetable={"wed": ["00:00"], "sun": ["18:00"]})
    yard["destinations"][1]["timetable"] = {"mon": ["00:00"], "wed": ["12:00"]}
    plan = evaluate_yard(yard).plan
    assert [train.time for train in plan.board] == ["Mon 00:00", "Wed 00:00", "Wed 12:00", "Sun 18:00"]
    assert [(own.start, own.end, own.needed) for own in plan.conflicts] == [("Mon 00:00", "Mon 04:00", 2)]
    assert plan.resources[0].busy_share == pytest.approx(40 / 168)


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"trains": {"mon-fri": 1}}, InfeasibleError, "at least 8 trains a week"),
        ({"trains": {"mon-fri": 5, "sat": 1}}, InfeasibleError, "5 trains are needed on mon-fri"),
        ({"trains": {"mon-fri": 2}, "fixed": ["06:00"]}, InfeasibleError, "06:00 is on a day with no train"),
        ({"trains": {"mon-fri": 2, "sat": 0}, "fixed": {"sat": ["06:00"]}}, InfeasibleError, "sat has 0 trains"),
        (
            {"trains": 2, "fixed": {"mon": ["06:00"]}, "closed": {"tue": [{"from": "05:00", "to": "07:00"}]}},
            InfeasibleError,
            "Tue 06:00, which is fixed on another day",
        ),
        ({"trains": {"mon-fri": 3, "sat": 4}, "min_headway_minutes": 361}, InfeasibleError, "headway"),
        ({"trains_per_week": 14, "fixed": ["03:00"], "closed": [NIGHT]}, InfeasibleError, "03:00 is inside the closed"),
        ({"trains_per_week": 10, "fixed": ["06:00"], "horizon": {"week": ["mon-fri"]}}, InfeasibleError, "no train"),
        ({"trains_per_week": 14, "closed": [NIGHT, {"from": "05:00", "to": "23:00"}]}, InfeasibleError, "every time"),
        ({"trains_per_week": 29}, InfeasibleError, "at most 4 can leave"),
        ({"trains_per_week": 13, "horizon": {"week": ["mon-sun"]}}, InputError, "to one of 7, 14"),
        ({"trains": {"mon-thu": 2, "fri": 3}, "horizon": {"week": ["mon-fri"]}}, InputError, "differs among the days"),
        ({"trains": {"mon-sat": 2}, "horizon": {"week": ["mon-fri"]}}, InputError, "Saturday, which is in no group"),
        ({"trains": {"sat": 0}}, InputError, "no train on any day"),
        ({"timetable": {"fri": ["24:00"]}}, InputError, "in the next day"),
    ],
)
def test_refusals_name_the_cause(keys, error, words):
    with pytest.raises(error, match=words):
        exact({**SMALL, **keys})
