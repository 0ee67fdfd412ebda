import pickle
import re
import subprocess
import sys
from dataclasses import replace

import numpy
import pytest

import launch
import slotbid
from launch.model.errors import InputError, SlotbidError
from protocol.curve import Curve, Piece
from tests.processes import invoke


def test_importing_the_package_loads_nothing_else():
    code = (
        "import sys, slotbid; print([name for name in sys.modules if name.startswith(('launch.', 'numpy'))])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_every_public_name_is_there_and_documented(examples):
    page = (examples.parent / "docs" / "api.md").read_text()
    for name in launch.__all__:
        assert getattr(launch, name).__name__ == name
        assert name in dir(slotbid)
        assert getattr(slotbid, name) is getattr(launch, name)
        assert pickle.loads(pickle.dumps(getattr(slotbid, name))) is getattr(slotbid, name)
        assert f"`{name}" in page
    assert not hasattr(launch, "nothing")


def test_the_documented_session_runs_as_typed_with_no_main_guard(examples, terminal, tmp_path):
    page = (examples.parent / "docs" / "api.md").read_text()
    (tmp_path / "examples").symlink_to(examples)
    *session, on_dask = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (tmp_path / "example.py").write_text("\n".join(session))
    printed = terminal.run(sys.executable, "example.py").finish().stdout
    assert printed.splitlines() == re.findall(r"print\(.*\)  # (.*)", page)
    (tmp_path / "example.py").write_text("\n".join(["import slotbid", session[-1].splitlines()[0], on_dask]))
    terminal.run(sys.executable, "example.py").finish()
    assert (tmp_path / "sweep.csv").read_text().count("optimal") == 4


def test_a_saved_scenario_and_result_load_and_verify(tmp_path):
    scenario = launch.generate("windows", flights=8)
    launch.save(tmp_path / "scenario.json", scenario)
    launch.save(str(tmp_path / "result.json"), scenario, launch.solve(scenario))
    loaded = launch.load(tmp_path / "scenario.json")
    assert loaded.flights == scenario.flights
    assert launch.verify(loaded, tmp_path / "result.json") == []


def test_an_unsafe_result_fails_verification_and_is_not_saved(tmp_path):
    scenario = launch.generate(flights=3)
    result = launch.solve(scenario, method="fcfs")
    broken = replace(result, landings=(replace(result.landings[0], time=0), *result.landings[1:]))
    assert launch.verify(scenario, broken) == ["F1 lands at 0, outside its windows"]
    with pytest.raises(SlotbidError, match="outside its windows"):
        launch.save(tmp_path / "result.json", scenario, broken)
    assert not (tmp_path / "result.json").exists()


def test_the_package_runs_as_a_module(terminal, examples):
    arguments = ("negotiate", examples / "thesis-five-flights.json", "--json")
    assert terminal.run(sys.executable, "-m", "slotbid", *arguments).result()["total_cost"] == 188


def with_first(scenario, **changes):
    return replace(scenario, flights=(replace(scenario.flights[0], **changes), *scenario.flights[1:]))


def with_airport(scenario, **changes):
    return replace(scenario, airport=replace(scenario.airport, **changes))


def with_table_changed_in_place(scenario):
    scenario.airport.separation["heavy"]["light"] = -5
    return scenario


FAULTS = {
    "flight 2 .*duplicate id": lambda s: with_first(s, id=s.flights[1].id),
    'flight 1 .*"hevy" is not in the separation table; did you mean "heavy"': lambda s: with_first(
        s, category="hevy"
    ),
    'after "F9", but there is no such flight': lambda s: with_first(s, after=("F9",)),
    "must be a tuple of ids": lambda s: with_first(s, after="F2"),
    "flight 1.*no time at which it can land": lambda s: with_first(s, costs=Curve()),
    "flight 1.*must not overlap": lambda s: with_first(s, costs=Curve((Piece(9, 20, 0), Piece(0, 10, 5)))),
    "flight 1.*appears.*found the text": lambda s: with_first(s, appears="noon"),
    "flight 1: a field has a value of the wrong kind": lambda s: with_first(s, costs=[1, 2]),
    'no runway "9"': lambda s: with_first(s, runways=(("9", 0),)),
    "flight 1: expected a Flight, found dict": lambda s: replace(s, flights=({"id": "A"},)),
    "runways: 0 is outside": lambda s: with_airport(s, runways=0),
    "3 runways and 2 names": lambda s: with_airport(s, runways=3, names=("L", "R")),
    'behind "heavy", light: -5 is outside': with_table_changed_in_place,
    "expected a Scenario, as load.. gives, not str": lambda s: "day.json",
}
JOBS = [
    launch.solve,
    launch.negotiate,
    launch.simulate,
    launch.compare,
    lambda scenario: launch.verify(scenario, "unread.json"),
    lambda scenario: launch.save("unwritten.json", scenario),
]


@pytest.mark.parametrize("cause", FAULTS)
def test_every_job_refuses_a_scenario_that_no_file_could_hold(cause):
    for job in JOBS:
        with pytest.raises(InputError, match=cause):
            job(FAULTS[cause](launch.generate(flights=3)))


def test_numpy_numbers_count_as_numbers(tmp_path):
    whole, real = numpy.int64, numpy.float32
    scenario = launch.generate(flights=whole(6), mean_gap=real(64), runways=whole(1), seed=whole(3))
    assert scenario == launch.generate(flights=6, mean_gap=64, seed=3)
    first = scenario.flights[0]
    pieces = tuple(Piece(*map(whole, piece)) for piece in first.costs.pieces)
    varied = with_first(scenario, costs=Curve(pieces), scheduled=numpy.float64(first.scheduled))
    varied = with_airport(varied, runways=whole(1))
    options = {"epsilon": real(2), "seed": whole(1), "growth": whole(50), "time_limit": whole(30)}
    results = [
        launch.negotiate(varied, max_slip=whole(9000), **options),
        launch.compare(varied, in_process=numpy.True_, **options).results["xor"],
        launch.solve(varied, max_shift=whole(5), gap=real(0)),
    ]
    assert {result.total_cost for result in results} == {launch.solve(scenario).total_cost}
    flown = launch.simulate(varied, freeze=whole(600), displacement_weight=real(1), in_process=True)
    for result in (*results, flown):
        result.save(tmp_path / "result.json")
        assert launch.verify(scenario, tmp_path / "result.json") == []


@pytest.mark.parametrize("name", ["day.xlsx", "day.CSV", "day.parquet"])
def test_a_scenario_is_not_written_as_json_under_another_extension(tmp_path, name):
    with pytest.raises(InputError, match=r"must end in \.json"):
        launch.save(tmp_path / name, launch.generate(flights=3))
    refused = invoke("generate", "--out", tmp_path / name)
    assert (refused.exit_code, "must end in .json" in refused.stderr) == (2, True)
    assert not list(tmp_path.iterdir())
