import pytest

from tests.conftest import ROOT
from tests.written import document, flight, slotbid, write

SCENARIO = document(flight("A"), flight("B", after=["A"]))


def landing(name, time, runway=1, **fields):
    return {"flight": name, "runway": runway, "time": time, **fields}


@pytest.fixture
def verify(tmp_path):
    def run(*landings, scenario=SCENARIO, options=(), **fields):
        result = write(tmp_path / "result", {"landings": list(landings), **fields})
        return slotbid("verify", write(tmp_path / "scenario", scenario), result, *options)

    return run


def test_the_frozen_sample_passes():
    samples = ROOT / "tests" / "samples"
    assert slotbid("verify", samples / "scenario-1.json", samples / "result-1.json").exit_code == 0


def test_a_result_at_exactly_the_separation_passes(verify):
    run = verify(landing("A", 120), landing("B", 189, cost=138), total_cost=138)
    assert (run.exit_code, run.stdout) == (0, "safe: 2 landings, total cost 138.00\n")


def test_a_result_that_owns_up_to_an_unscheduled_flight_passes(verify):
    run = verify(landing("A", 120), unscheduled=["B"], status="incomplete")
    assert (run.exit_code, run.stdout.splitlines()[-1]) == (0, "1 flight unscheduled: B")


@pytest.mark.parametrize(
    ("second", "fields", "message"),
    [
        ([landing("B", 188)], {}, "B lands 68 s after A"),
        ([landing("B", 901)], {}, "outside its windows"),
        ([landing("B", 0)], {}, "must land after A"),
        ([landing("B", 300), landing("B", 500)], {}, "lands twice"),
        ([landing("B", 300), landing("C", 500)], {}, "C is not in the scenario"),
        ([], {}, "B is missing"),
        ([], {"unscheduled": ["B"], "status": "optimal"}, "the status is optimal"),
        ([landing("B", 189)], {"unscheduled": ["B"]}, "both lands and is listed"),
        ([landing("B", 189, cost=137.9)], {}, "B costs 138.00 at 189, not 137.90"),
        ([landing("B", 189)], {"total_cost": 1}, "the total cost is 138.00, not 1.00"),
    ],
)
def test_an_unsafe_or_untrue_result_fails(verify, second, fields, message):
    run = verify(landing("A", 120), *second, **fields)
    assert run.exit_code == 1
    assert message in run.stdout


def test_separation_is_checked_beyond_neighbours(verify):
    table = {"a": {"a": 100, "b": 10}, "b": {"a": 10, "b": 10}}
    scenario = document(*(flight(name, category=name[0]) for name in ("a1", "b", "a2")), separation=table)
    run = verify(landing("a1", 0), landing("b", 10), landing("a2", 20), scenario=scenario)
    assert (run.exit_code, run.stdout.splitlines()[-1]) == (1, "failed: 1 fault")


def test_a_second_runway_exists_only_if_asked_for(verify):
    landings = landing("A", 120), landing("B", 121, runway=2)
    assert [verify(*landings, options=options).exit_code for options in ([], ["--runways", 2])] == [1, 0]


@pytest.mark.parametrize(
    ("item", "fields"),
    [
        ("A", {}),
        ({"flight": "A"}, {}),
        (landing("A", "120"), {}),
        (landing("A", float("nan")), {}),
        (landing("A", 120), {"format": 2}),
    ],
)
def test_a_malformed_result_is_bad_input(verify, item, fields):
    assert verify(item, **fields).exit_code == 2
