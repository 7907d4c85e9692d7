"""A real yard's evaluator and its advice, held to the simulator. The two share no code beyond the yard file's."""

import json
import re

import pytest

from models import InputError, evaluate_yard, simulate, simulate_yard, solve_yard
from models.loss.intervals import half_width
from models.simulation.real.blocks import Blocks
from models.simulation.real.traffic import RandomTraffic
from models.simulation.real.trials import simulate_real_yard
from models.simulation.real.working import Working
from models.yard.clock import DAY, format_clock
from models.yard.parsing import parse_yard
from tests.oracles.real_yards import REFERENCE, random_real_yard

ANY_CHANGES = {"max_moved": 1, "max_shift_minutes": 240, "inbound": True, "max_added": 1, "max_dropped": 1}


def agrees(seen, predicted, margin):
    """Within about four standard errors of the difference."""
    return seen.value == pytest.approx(predicted, abs=2 * seen.widened(margin).margin + 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_with_nothing_random_every_figure_is_the_same(seed):
    evidence = simulate_yard(random_real_yard(seed, is_fixed=True), methods=["current"], days=84)
    for part in (*evidence.destinations.values(), evidence):
        seen, model = part.results["current"].observed, part.results["current"].predicted
        terms = {term: estimate.value for term, estimate in seen.parts.items()}
        assert dict.fromkeys(terms, 0) | model.parts == pytest.approx(terms, abs=1e-3)
        if seen.cars:
            assert model.mean_wait == pytest.approx(seen.mean_wait.value, abs=1e-4)
            assert part is evidence or model.missed_share == pytest.approx(seen.missed_share.value)
    assert model.on_target_share == pytest.approx(seen.on_target_share.value)
    assert model.connection_share == pytest.approx(seen.connection_share.value)


@pytest.mark.parametrize("seed", range(4))
def test_on_random_cars_the_figures_agree_within_their_intervals(seed):
    evidence = simulate_yard(random_real_yard(seed), methods=["current"], days=5000)
    for part in (*evidence.destinations.values(), evidence):
        seen, model = part.results["current"].observed, part.results["current"].predicted
        assert agrees(seen.loss, model.loss, model.loss_margin)
    assert seen.loss.margin < 0.03 * seen.loss.value
    assert agrees(seen.on_target_share, model.on_target_share, model.on_target_margin)
    assert agrees(seen.connection_share, model.connection_share, model.connection_margin)


def write_log(yard, seed, path):
    """Three weeks of the yard's own cars, from a Thursday, to the minute. One more car a day leaves no day empty."""
    cuts, names = RandomTraffic(yard, seed).record(21, first_weekday=3), [*Blocks(yard).names, "Spare"]
    times = cuts["arrives"] // 60 * 60 - (3 * DAY if yard.destinations[0].week else 0)
    rows = [*zip(times, cuts["block"], cuts["cars"], strict=True), *((day * DAY + 60, 0, 1) for day in range(21))]
    lines = [
        f"2025-03-{6 + int(t // DAY):02} {format_clock(t)},{names[block]},{n}" for t, block, n in sorted(rows) if n
    ]
    path.write_text("\n".join(["arrived,block,cars", *lines]))
    return path


@pytest.mark.parametrize("seed", range(4))
def test_a_replayed_log_has_the_same_loss(seed, tmp_path):
    yard = random_real_yard(seed) | {"processing_minutes": 90}
    keys = {"replay": write_log(parse_yard(yard), seed, tmp_path / "log.csv"), "by": "block", "methods": ["current"]}
    solved, evidence = solve_yard(yard, **keys), simulate_yard(yard, **keys, time_limit=1e-3)
    for name, part in evidence.destinations.items():
        assert solved.destinations[name].results["current"].loss == pytest.approx(part.results["current"].loss.value)
    seen, service = evidence.observations["current"], solved.plan.service
    assert service.on_target_share == pytest.approx(seen.on_target_share.value)
    assert service.connection_share == pytest.approx(seen.connection_share.value)


def simulated_savings(document, best, days):
    """What the plan saves on today, then how much more it loses without each change, all net of running costs."""
    yard, origin = parse_yard(document), next(iter(best.problems.values())).origin
    today = evaluate_yard(document).plan.plan
    workings = {"best": Working.of(yard, best.plan, origin), "today": Working.today(yard)}
    for train, before, _ in best.plan.changes_from(today):
        key = train.destination, train.name, train.is_added, train.days[0] if train.destination else 0
        workings[key] = Working.of(yard, best.plan.with_time(train, before), origin)
    seen = simulate_real_yard(yard, workings, days=days).observations
    run_cost = document["costs"]["train_run"] / (7 if yard.destinations[0].week else 1)
    savings = []
    for change in best.changes:
        key = (
            change.destination,
            change.train,
            change.kind == "add",
            5 * (change.days == "sat-sun" and bool(change.destination)),
        )
        savings.append((seen[key].difference, run_cost * (len(workings[key].runs) - len(workings["best"].runs))))
    return seen["today"].difference, savings


@pytest.mark.parametrize(("seed", "is_fixed"), [(0, True), (3, True), (4, False)])
def test_each_recommended_change_saves_what_is_claimed(seed, is_fixed):
    document = random_real_yard(seed, is_fixed=is_fixed) | {"changes": ANY_CHANGES, "grid_minutes": 240}
    document["costs"]["train_run"] = 20
    solution = solve_yard(document, methods=["exact", "current"])
    best = solution.plan
    whole, savings = simulated_savings(document, best, days=84 if is_fixed else 3000)
    assert agrees(whole, solution.saving, best.margin_against(solution.plans["current"]))
    assert len(savings) >= 2
    for change, (seen, running_cost) in zip(best.changes, savings, strict=True):
        assert agrees(seen, change.saving - running_cost, half_width(change.saving_interval))


@pytest.mark.parametrize("origin", ["auto", "05:00"])
def test_a_destination_that_is_planned_freely_runs_as_priced(origin):
    document = REFERENCE["fixed-hump"][0] | {"origin": origin, "grid_minutes": 240}
    free = {"name": "Hill", "capacity": 40, "trains": 3}
    document["destinations"] = [document["destinations"][0], free, document["destinations"][2]]
    exact = simulate_yard(document, methods=["exact"], days=28).results["exact"]
    assert exact.loss.value == pytest.approx(exact.predicted_loss)


def test_the_command_prints_each_term_the_service_and_the_inbound_moves(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    changes = {"max_moved": 1, "max_shift_minutes": 60, "inbound": ["A4"]}
    pinned = [part | {"changes": {"max_shift_minutes": 0}} for part in REFERENCE["fixed-hump"][0]["destinations"]]
    path = tmp_path / "yard.json"
    path.write_text(json.dumps(REFERENCE["fixed-hump"][0] | {"changes": changes, "destinations": pinned}))
    assert simulate.main([str(path), "--days", "28"]) == 0
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert re.search(r"Inbound, exact: A4 from 10:55 to \d\d:55", out)
    assert re.search(r"hump +848\.0 +848\.0 to 848\.0 +848\.0", out)
    assert "connections made, %" in out
    assert "The cars agree with the model" in out

    assert simulate.main([str(path), "--days", "28", "--json"]) == 0
    exact = json.loads(capsys.readouterr().out)["results"]["exact"]
    assert [change["train"] for change in exact["inbound_changes"]] == ["A4"]
    for key in ("loss", "on_target_share", "connection_share"):
        assert exact[key] == pytest.approx(exact["predicted"][key])


def test_a_replay_cannot_move_inbound_trains_and_names_the_blocks_that_it_does_not_know(tmp_path):
    yard = REFERENCE["fixed-hump"][0] | {"changes": {"inbound": True}}
    keys = {"replay": write_log(parse_yard(yard), 0, tmp_path / "log.csv"), "by": "block"}
    with pytest.raises(InputError, match="inbound with --replay"):
        simulate_yard(yard, **keys)
    warnings = simulate_yard(yard, methods=["current"], time_limit=1e-3, **keys).warnings
    assert "cars for Spare only pass the hump" in {note.code: note.message for note in warnings}["unknown_destination"]
