"""What holds of every simulation, and the published results."""

import csv
import json
from collections import Counter
from dataclasses import replace

import psutil
import pytest

from flight_agent.profile import standing_at
from launch import InputError, generate, load, simulate, solve, verify
from launch.model.events import changes_by_flight
from launch.processes.jobs import FLIGHT_TITLE
from launch.processes.supervisor import Supervisor
from protocol.envelope import flight_at
from protocol.live import Weather
from tests.processes import invoke
from tests.traffic import busy, eventful, flight, known_by, myopic, scenario, times


def costs(result):
    return round(result.total_cost, 2), round(result.details["displacement_cost"], 2)


@pytest.mark.parametrize(
    ("policy", "number"),
    [*(("central", number) for number in (1, 6, 7, 9, 10, 11, 12, 13)), ("negotiate", 9), ("negotiate", 11)],
)
def test_myopic_rescheduling_costs_what_beasley_published(data, policy, number):
    with (data / "orlib/dynamic-2004.csv").open() as file:
        [row] = [row for row in csv.reader(file) if row[:2] == [f"airland{number}", "1"]]
    assert costs(myopic(load(data / f"orlib/airland{number}.txt"), policy)) == (float(row[2]), float(row[3]))


@pytest.mark.parametrize("seed", range(20))
def test_auctions_make_the_very_moves_of_the_central_policy_and_every_policy_is_safe(seed):
    traffic = eventful(seed)
    choices = {"in_process": True, "look_ahead": seed % 2 == 0, "displacement_weight": (1, 0, 0.37)[seed % 3]}
    central, negotiated = (simulate(traffic, policy=policy, **choices) for policy in ("central", "negotiate"))
    assert (negotiated.frames, costs(negotiated)) == (central.frames, costs(central))
    objective = ("cost", "makespan", "deviation", "combined")[seed % 4]
    other = simulate(traffic, policy="central", objective=objective, max_shift=(None, 0, 1)[seed % 3])
    for result in (negotiated, other, simulate(traffic, policy="fcfs")):
        assert verify(traffic, result) == []
        assert result.details["inexact_reschedulings"] == 0


def reasons_to_move(traffic, now, slot, before, after):
    """Why `slot` could not be kept, worked out from the scenario's own events up to `now`."""
    name, runway, time = slot
    events = [event for event in traffic.events if event.at <= now]
    changes = changes_by_flight(events)
    known = {each.id: standing_at(each, changes[each.id], now) for each in traffic.flights}
    weather = [Weather(), *(event.weather for event in events if getattr(event, "weather", None))][-1]

    def too_close(leader, follower):
        categories = (known[each.flight].profile.category for each in (leader, follower))
        needed = weather.gap(traffic.airport.separation, *categories)
        return (
            leader.flight != follower.flight
            and leader.runway == follower.runway
            and 0 <= follower.time - leader.time < needed
        )

    def out_of_order(leader, follower):
        return leader.flight in known[follower.flight].profile.after and leader.time >= follower.time

    if known[name].profile.costs.get(time) is None:
        yield "times"
    for closure in filter(None, (getattr(event, "closure", None) for event in events)):
        if closure.runway in (None, runway) and closure.start <= time <= closure.end:
            yield "closure"
    if any(too_close(other, slot) for other in before.values()):
        yield "weather"
    for urgent in (each for each in after.values() if known[each.flight].emergency):
        pairs = ((urgent, slot), (slot, urgent))
        if urgent.flight == name or any(too_close(*pair) or out_of_order(*pair) for pair in pairs):
            yield "emergency"
    for leader in filter(None, map(after.get, known[name].profile.after)):
        if out_of_order(leader, slot) or too_close(leader, slot):
            yield "precedence"


def test_a_frozen_slot_moves_only_when_an_event_has_made_it_unsafe_and_nobody_is_placed_in_the_past():
    causes = Counter()
    for seed in range(20, 100):
        traffic, slots = eventful(seed), {}
        result = simulate(traffic, policy="central")
        told = {(each["flight"], each["at"]): each["cause"] for each in result.details["frozen_moved"]}
        for frame in result.frames:
            after = {name: slot for name, slot in slots.items() if name not in frame.removed}
            after |= {slot.flight: slot for slot in frame.placed}
            for name, slot in slots.items():
                gone = name in frame.removed and name in result.details["cancelled"]
                if not gone and slot != after.get(name) and slot.time <= frame.at + traffic.freeze:
                    cause = told[name, frame.at]
                    assert cause in set(reasons_to_move(traffic, frame.at, slot, slots, after)), (seed, name)
                    causes[cause] += 1
            assert all(slot.time >= frame.at for slot in frame.placed)
            slots = after
    assert causes.keys() >= {"times", "closure", "weather", "emergency"}


@pytest.mark.parametrize("policy", ["negotiate", "central", "fcfs"])
@pytest.mark.parametrize("traffic", [busy(1, flights=14), eventful(7)], ids=["busy", "eventful"])
def test_no_decision_depends_on_a_flight_or_an_event_that_is_yet_to_come(policy, traffic):
    def moves(scenario, until):
        updates = []
        simulate(scenario, policy=policy, in_process=True, progress=updates.append)
        return [(update.now, update.moves) for update in updates if update.news and update.now <= until]

    appearances = sorted(each.appears for each in traffic.flights)
    whole = moves(traffic, appearances[-1])
    for now in appearances[-8:-1:3]:
        so_far = [(at, made) for at, made in whole if at <= now]
        assert so_far
        assert moves(known_by(traffic, now), now) == so_far


def test_real_processes_give_the_same_result_and_each_lives_only_while_its_flight_flies(
    monkeypatch, examples
):
    evening, updates, starts = load(examples / "eventful-evening.json"), [], {}
    start = Supervisor.start

    def noted(self, name, *how):
        starts[flight_at(name)] = updates[-1].now if updates else None
        start(self, name, *how)

    def all_ended(self, *_):
        while len(self.running) > 2:
            assert self.listen(20), "a flight's process outlived its landing"
        self.close()

    monkeypatch.setattr(Supervisor, "start", noted)
    monkeypatch.setattr(Supervisor, "__exit__", all_ended)
    apart, together = simulate(evening, progress=updates.append), simulate(evening, in_process=True)
    assert (apart.frames, apart.rounds, costs(apart)) == (together.frames, together.rounds, costs(together))
    assert starts == {None: None} | {each.id: each.appears for each in evening.flights}


def test_a_flight_whose_process_is_killed_is_started_again_and_nothing_changes():
    traffic, told, strangers = busy(1, flights=5), [], set(psutil.Process().children(recursive=True))

    def kill_the_first(update):
        if [news.declaration.flight for news in update.news] == ["F0"]:
            ours = set(psutil.Process().children(recursive=True)) - strangers
            next(child for child in ours if child.name() == FLIGHT_TITLE).kill()

    result = simulate(traffic, progress=kill_the_first, notify=told.append)
    assert told == ["F0: its process died, and is started again"]
    assert result.frames == simulate(traffic, in_process=True).frames


def test_when_all_flights_are_there_from_the_start_the_result_is_the_static_optimum():
    traffic = busy(2, flights=10)
    at_once = replace(traffic, flights=tuple(replace(each, appears=0) for each in traffic.flights))
    assert costs(simulate(at_once, in_process=True)) == (solve(at_once).total_cost, 0)


def test_the_look_ahead_lowers_the_cost_of_busy_traffic():
    def total(ahead):
        return sum(
            simulate(busy(seed, 60), policy="central", look_ahead=ahead).objective for seed in range(3)
        )

    assert total(ahead=True) < 0.97 * total(ahead=False)


def test_a_heavy_displacement_weight_keeps_a_slot_that_no_weight_would_give_up():
    traffic = scenario(flight("A", 0, 1_000, early=0), flight("B", 10, 1_000, early=0, rates=(0, 3)))
    assert times(myopic(traffic, displacement_weight=5)) == {"A": 1_000, "B": 1_060}
    moved = myopic(traffic, displacement_weight=0.5)
    assert (times(moved), costs(moved), moved.objective) == ({"B": 1_000, "A": 1_060}, (60, 30), 90)
    assert times(myopic(traffic, freeze=990)) == {"A": 1_000, "B": 1_060}
    assert times(myopic(traffic, freeze=989)) == {"B": 1_000, "A": 1_060}


def test_only_a_run_in_which_every_flight_gets_its_cheapest_time_is_optimal():
    assert myopic(scenario(flight("A", 0, 1_000), flight("B", 10, 2_000))).status == "optimal"
    crowded = myopic(scenario(flight("A", 0, 1_000), flight("B", 10, 1_000)))
    assert (crowded.status, crowded.gap) == ("feasible", None)


@pytest.mark.parametrize("policy", ["negotiate", "central"])
def test_with_no_time_to_search_every_flight_still_gets_a_safe_slot(policy):
    result = simulate(busy(3), policy=policy, in_process=True, time_limit=1e-6)
    assert (verify(busy(3), result), result.unscheduled) == ([], ())
    assert any("no proof" in note for note in result.notes)


@pytest.mark.parametrize("objective", ["cost", "makespan", "deviation", "combined"])
def test_a_limit_on_shifts_holds_across_reschedulings(objective):
    traffic = generate("timed", flights=20, mean_gap=100, seed=4)
    assert myopic(traffic, objective=objective, max_shift=1).details["largest_shift"] <= 1


def test_frozen_flights_count_towards_a_shift_and_a_limit_that_cannot_be_kept_is_reported():
    cheap = flight("A", 0, 1_000, early=0, rates=(0, 1))
    dear = (flight(name, at, 1_000 + at, early=0, rates=(0, 9)) for name, at in (("B", 1), ("C", 61)))
    traffic = scenario(cheap, *dear, freeze=950)
    assert list(times(myopic(traffic))) == ["B", "C", "A"]
    assert list(times(myopic(traffic, max_shift=1))) == ["B", "A", "C"]
    latecomer = myopic(scenario(flight("A", 0, 1_000), flight("B", 990, 995, early=0)), max_shift=0)
    assert list(times(latecomer)) == ["A", "B"]
    assert any("--max-shift 0" in note for note in latecomer.notes)


def test_a_timetable_gets_a_stated_default_for_appearing_and_freezing(examples):
    run = invoke("simulate", examples / "late-evening.csv", "--policy", "fcfs", "--json")
    assert "30 min before its window" in run.stderr
    assert (json.loads(run.stdout)["freeze"], run.exit_code) == (1_200, 0)
    unstated = myopic(scenario(flight("A", None, 5_000)))
    assert [frame.at for frame in unstated.frames] == [4_900 - 1_800]
    assert "assumed that each flight appears 30 min before its window" in unstated.notes


@pytest.mark.parametrize(
    "choices",
    [
        {"policy": "lottery"},
        {"objective": "makespan"},
        {"max_shift": 1},
        {"policy": "central", "objective": "makespan", "look_ahead": True},
        {"freeze": -1},
        {"freeze": 1.5},
        {"displacement_weight": float("nan")},
        {"time_limit": 0},
    ],
)
def test_choices_that_make_no_sense_are_bad_input(choices):
    with pytest.raises(InputError):
        simulate(busy(0), **choices)
