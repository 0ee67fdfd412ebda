"""Departures, choices of runway, dependencies and rates, through every job."""

import json
import random
import re
from dataclasses import replace

import pytest

from atc_agent.scheduling.airport import Dependency
from launch import Scenario, load, negotiate, save, simulate, solve, verify
from launch.model.events import AirportEvent
from protocol.live import Rate
from protocol.money import to_money
from tests.brute_force import best_rank, is_feasible
from tests.conftest import ROOT
from tests.exhaustive import least_cost, served
from tests.processes import invoke, until
from tests.random_problems import cost_problem, random_system
from tests.sockets import serving
from tests.traffic import eventful

MANUAL = (ROOT / "docs/runways.md").read_text()


def system(seed):
    airport, flights = random_system(random.Random(seed))
    return Scenario(airport, tuple(flights))


def standing(scenario, result):
    """As brute force ranks it."""
    costs = {flight.id: flight.costs for flight in scenario.flights}
    return len(result.landings), sum(costs[s.flight].lowest - to_money(s.cost) for s in result.landings)


@pytest.mark.parametrize(("job", "seeds"), [("mip", 70), ("kernel", 70), ("auction", 25)])
def test_brute_force_the_model_the_kernel_and_the_auction_agree(job, seeds):
    whole = 0
    for seed in range(seeds):
        scenario = system(seed)
        if job == "auction":
            result = negotiate(scenario, in_process=True, epsilon=3)
        else:
            result = solve(scenario, method="mip" if job == "mip" else "auto")
        problem = cost_problem(scenario.airport, scenario.flights)
        landed, earnings, _ = best_rank(problem)
        assert is_feasible(problem, result.schedule()), seed
        assert len(result.landings) == landed, seed
        if landed == len(scenario.flights):
            assert (result.status, standing(scenario, result)) == ("optimal", (landed, earnings)), seed
            whole += 1
    assert whole > seeds / 3


def test_first_come_first_served_gives_each_flight_its_first_free_time():
    for seed in range(300):
        scenario = system(seed)
        scenario = replace(scenario, flights=tuple(replace(flight, after=()) for flight in scenario.flights))
        problem, slots, before = cost_problem(scenario.airport, scenario.flights), served(scenario), []
        for flight in scenario.flights:
            runways, times = (
                range(1, scenario.airport.runways + 1),
                range(flight.scheduled, flight.costs.end + 1),
            )
            free = [t for t in times for n in runways if is_feasible(problem, [*before, (flight.id, n, t)])]
            assert not free or slots[flight.id].time == free[0], seed
            before += [slots[flight.id]] if flight.id in slots else []
        assert is_feasible(problem, before), seed


@pytest.mark.parametrize("objective", ["makespan", "combined"])
def test_the_other_objectives_know_the_rules(objective):
    for seed in range(20):
        scenario = system(seed)
        result, modelled = (solve(scenario, objective=objective, method=method) for method in ("auto", "mip"))
        if not result.unscheduled:
            assert (result.status, result.objective) == ("optimal", modelled.objective), seed
        if objective == "makespan" and not result.unscheduled:
            sooner = dict.fromkeys(scenario.declarations(), int(result.objective) - 1)
            assert any(f.costs.start > result.objective - 1 for f in scenario.flights) or least_cost(
                scenario, latest=sooner
            ) == float("inf"), seed


def test_the_exchange_knows_the_rules():
    for seed in range(30):
        scenario = system(seed)
        if len(entitled := served(scenario)) == len(scenario.flights):
            result, best = (
                negotiate(scenario, payments="exchange", in_process=True, epsilon=3),
                least_cost(scenario),
            )
            assert to_money(result.total_cost) == best, seed
            for slot in result.landings:
                assert slot.receipt.contribution == least_cost(scenario, [entitled[slot.flight]]) - best, seed


@pytest.mark.parametrize("seed", range(12))
def test_a_simulation_keeps_to_them_through_every_event_and_both_policies_agree(seed):
    rng, traffic = random.Random(seed), eventful(seed, flights=7)
    runways = range(1, traffic.airport.runways + 1)
    pairs = [Dependency(1, 2, rng.randint(1, 3))] if len(runways) > 1 else []
    rates = [
        AirportEvent(at, rate=Rate(at + 2, at + 40, 500, rng.choice([None, 1]), seed % 2 == 0))
        for at in (5, 15)
    ]
    traffic = replace(
        traffic,
        airport=replace(traffic.airport, dependencies=tuple(pairs)),
        flights=tuple(
            replace(f, runways=((str(rng.choice(runways)), rng.choice([0, 3])),) * rng.randint(0, 1))
            for f in traffic.flights
        ),
        events=tuple(sorted([*traffic.events, *rates], key=lambda event: event.at)),
    )
    central, negotiated, *others = (
        simulate(traffic, in_process=True, **choices)
        for choices in ({"policy": "central"}, {}, {"policy": "fcfs"}, {"policy": "central", "max_shift": 1})
    )
    assert (central.total_cost, central.objective) == (negotiated.total_cost, negotiated.objective)
    assert [verify(traffic, result) for result in (central, negotiated, *others)] == [[]] * 4


def test_they_are_the_same_once_saved(tmp_path):
    for seed in range(150):
        rate = AirportEvent(0, rate=Rate(3, 9, 22.5, 1, slots=True))
        scenario = replace(system(seed), events=(rate,))
        save(tmp_path / "saved.json", scenario)
        assert load(tmp_path / "saved.json") == scenario, seed


def run(*words, status=0):
    ran = invoke(*words)
    assert ran.exit_code == status, ran.stderr
    return ran


@pytest.fixture
def manual(tmp_path):
    """The manual's scenario, changed."""

    def write(change=lambda document: None):
        document = json.loads(re.search(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1])
        change(document)
        (tmp_path / "manual.json").write_text(json.dumps(document))
        return tmp_path / "manual.json"

    return write


def test_a_result_names_runways_and_operations_and_its_words_fit_both(manual, tmp_path):
    printed = run("negotiate", manual(), "--in-process", "--out", tmp_path / "result.json").stdout
    result = json.loads((tmp_path / "result.json").read_text())
    slots = [
        (s["flight"], s["runway"], s["runway_name"], s["operation"], s["time"]) for s in result["landings"]
    ]
    assert slots == [("XA1", 1, "25L", "arrival", 21600), ("XB2", 3, "18", "departure", 21600)]
    assert ("2 of 2 flights scheduled" in printed, "land" in printed.lower()) == (True, False)
    assert "safe: 2 movements" in run("verify", manual(), tmp_path / "result.json").stdout
    result["landings"][0] |= {"time": 21601}
    result["landings"][1] |= {"runway": 2}
    (tmp_path / "result.json").write_text(json.dumps(result))
    faults = run("verify", manual(), tmp_path / "result.json", status=1).stdout
    for fault in (
        "takes off on runway 25R, which it may not use",
        "are every 150 s",
        "it needs 40 s",
        "25R, not 18",
    ):
        assert fault in faults


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda d: d["flights"][1].update(runways=["07"]),
            'flight 2 ("XB2"), runways: the airport has no runway "07"',
        ),
        (lambda d: d["flights"][1].update(runways=[]), "runways: expected 1 to 8 runways"),
        (
            lambda d: d["flights"][0].update(runways={"18": 9999}),
            "cannot be at any of its runways by its last time",
        ),
        (lambda d: d["flights"][1].update(operation="takeoff"), 'flight 2 ("XB2"), operation'),
        (lambda d: d["airport"].update(separation={"heavy": {"heavy": 9}}), "no rows for departures"),
        (lambda d: d["airport"].update(runways=["18", "18"]), 'runway "18" is named twice'),
        (
            lambda d: d["airport"]["dependencies"][0].update(runways=["25L", "9"]),
            "dependency 1, runways: the airport has no",
        ),
        (lambda d: d["airport"]["dependencies"][0].update(runways=["18", 18]), "two different runways"),
        (
            lambda d: d["airport"]["dependencies"][0].update(separation={"huge": {}}),
            '"huge" is not in the separation',
        ),
        (
            lambda d: d["airport"]["dependencies"].append({"runways": [2, 1], "separation": 1}),
            "dependency 2: these two",
        ),
        (lambda d: d["airport"]["rates"][0].update(runway="7"), "rate 1, runway: the airport has no"),
        (lambda d: d["airport"]["rates"][0].update(per_hour=0), "rate 1, per_hour"),
        (lambda d: d["airport"]["rates"][0].update(end=0), "rate 1: it ends at 0, before it starts"),
        (
            lambda d: d["airport"]["rates"].append(d["airport"]["rates"][0] | {"start": 21601}),
            "rate 2: its slots overlap",
        ),
        (
            lambda d: d["airport"].update(closures=[{"runway": "7", "start": 0, "end": 1}]),
            "closure 1, runway: the airport",
        ),
    ],
)
def test_a_rule_that_cannot_be_met_or_names_no_runway_is_refused_with_its_place(manual, change, message):
    assert message in run("solve", manual(change), status=2).stderr


@pytest.mark.parametrize(
    "options", ["--rate 6=24", "--rate 06:00-07:00=24@9", "--slots", "--runways A,A", "--runways 9"]
)
def test_so_is_such_an_option(examples, options):
    assert (
        options.split()[0].lstrip("-")
        in run("solve", examples / "late-evening.csv", *options.split(), status=2).stderr
    )


def test_the_options_lay_an_airport_over_any_file(examples):
    def airport(file, **options):
        return load(examples / file, **options).airport

    rates = airport(
        "late-evening.csv", runways="A,B", rate=["23:30-00:30=22.5@B", "100-200=6"], slots=True
    ).rates
    assert rates == (Rate(84600, 88200, 22.5, 2, True), Rate(100, 200, 6, None, True))
    assert (
        airport("late-evening.csv", runways="18,").names,
        airport("late-evening.csv", runways="2").runways,
    ) == (("18",), 2)
    for file in ("late-evening.csv", "yul-morning.json"):
        assert airport(file, airport_file=examples / "airports/close-parallels.json").dependencies == (
            (1, 2, 40),
        )


@pytest.mark.parametrize(
    ("table", "pair", "gap"),
    [
        ("thesis", ("heavy", "light"), 120),
        ("icao", ("super", "medium"), 180),
        ("recat-eu", ("heavy", "D"), 140),
        ("icao", ("unknown", "heavy"), 120),
    ],
)
def test_each_built_in_table_separates_departures(tmp_path, table, pair, gap):
    flights = [
        {"id": str(n), "category": category, "operation": "departure", "curve": [[n, 0], [n + 999 * n, 999]]}
        for n, category in enumerate(pair)
    ]
    (tmp_path / "s.json").write_text(json.dumps({"airport": {"separation": table}, "flights": flights}))
    assert [slot.time for slot in solve(load(tmp_path / "s.json"), method="fcfs").landings] == [0, gap]


def test_a_ground_delay_programme_starts_from_ration_by_schedule_and_every_airline_gains(examples):
    scenario = load(examples / "ground-delay.json")
    result = json.loads(
        run(
            "negotiate", examples / "ground-delay.json", "--payments", "exchange", "--in-process", "--json"
        ).stdout
    )
    slots, rationed = iter(range(21600, 36001, 180)), {}
    for flight in sorted(scenario.flights, key=lambda flight: flight.scheduled):
        rationed[flight.id] = next(slot for slot in slots if slot >= flight.scheduled)
    assert {slot["flight"]: slot["fcfs_time"] for slot in result["landings"]} == rationed
    assert (result["status"], result["total_payment"]) == ("optimal", 0)
    assert min(airline["gain"] for airline in result["airlines"]) > 0


def test_parts_run_apart_name_the_runway_and_the_journal_keeps_the_system(terminal, manual):
    run("split", manual(), terminal.folder / "run")
    with serving() as broker:
        fleet = terminal.slotbid("fleet", "run/flights", "--broker", broker.endpoint)
        result = terminal.slotbid(
            "atc", "run/airport.json", "--broker", broker.endpoint, "--journal", "run.db", "--json"
        ).result()
        assert "XB2: runway 18 at 21600" in fleet.finish().stdout
    assert json.loads(run("replay", terminal.folder / "run.db", "--json").stdout) == result


def test_a_live_operator_announces_a_rate_for_a_named_runway(terminal, manual):
    run("split", manual(lambda document: document["airport"].pop("rates")), terminal.folder / "run")
    with serving() as broker:
        at = "--broker", broker.endpoint
        terminal.slotbid("fleet", "run/flights", *at)
        atc = terminal.slotbid("atc", "run/airport.json", "--live", "--journal", "live.db", "--json", *at)
        until(lambda: "XB2 has runway 18 at 21600" in atc.stderr)
        assert (
            "expected 25L, 25R, 18"
            in run("announce", "rate", 1, "--runway", "07", "--for", 9, *at, status=2).stderr
        )
        run("announce", "rate", 1, "--runway", 18, "--in", 900, "--for", 9000, "--slots", *at)
        until(lambda: "XB2 now has runway 18" in atc.stderr)
        atc.process.terminate()
        result = atc.result()
    start = int(re.search(r"runway 18 takes 1 an hour from (\d+)", atc.stderr)[1])
    assert {slot["flight"]: slot["time"] for slot in result["landings"]}["XB2"] == start + 3600
    assert json.loads(run("replay", terminal.folder / "live.db", "--json").stdout) == result
