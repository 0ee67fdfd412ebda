import json
import stat
from dataclasses import replace

import pytest

from launch import InputError, load
from launch.files.deployment.split import Label, read_airport_file, read_fleet, read_flight_file
from tests.auctions import rush
from tests.conftest import ROOT
from tests.processes import invoke, saved

SAMPLE = ROOT / "tests/samples/deployment-1"


def by_id(flights):
    return {flight.id: flight for flight in flights}


@pytest.mark.parametrize("grouping", [[], ["--fleets", 3], ["--by-airline"]])
def test_the_parts_hold_the_whole_scenario(tmp_path, examples, grouping):
    scenario = load(examples / "yul-morning.json")
    airport, *fleets = invoke(
        "split", examples / "yul-morning.json", tmp_path / "run", *grouping
    ).stdout.split("\n")[:-1]
    public = read_airport_file(tmp_path / airport)
    assert (public.airport, public.label) == (scenario.airport, Label.of(scenario))
    assert public.flights == tuple(by_id(scenario.flights))
    groups = [[file.profile.id for file in read_fleet(tmp_path / fleet)] for fleet in fleets]
    if "--by-airline" in grouping:
        assert all(len(set(map(scenario.airlines.get, group))) == 1 for group in groups)
    else:
        assert len(groups) == (3 if grouping else 1)
    files = [file for fleet in fleets for file in read_fleet(tmp_path / fleet)]
    assert by_id(file.profile for file in files) == by_id(scenario.flights)


def test_the_airport_file_does_not_depend_on_costs_and_flight_files_are_private(tmp_path):
    dearer = tuple(replace(flight, costs=flight.costs.raised(7), revenue=10**9) for flight in rush().flights)
    for name, flights in (("one", rush().flights), ("two", dearer)):
        invoke("split", saved(replace(rush(), flights=flights), tmp_path), tmp_path / name)
    assert (tmp_path / "one/airport.json").read_text() == (tmp_path / "two/airport.json").read_text()
    assert stat.S_IMODE((tmp_path / "one/flights/A.json").stat().st_mode) == 0o600


def test_no_name_leads_out_of_the_folder_or_onto_another_s_file(tmp_path):
    names = ["../up", "/root", "..", ".hidden", "ac1", "AC1", "é" * 200, "é" * 199, "a b"]
    flights = tuple(replace(rush().flights[0], id=name) for name in names)
    invoke("split", saved(replace(rush(), flights=flights), tmp_path), tmp_path / "run")
    assert sorted(file.profile.id for file in read_fleet(tmp_path / "run/flights")) == sorted(names)
    assert len({path.name.casefold() for path in (tmp_path / "run/flights").iterdir()}) == len(names)


def test_split_leaves_a_folder_in_use_alone(tmp_path):
    scenario = saved(rush(), tmp_path)
    assert invoke("split", scenario, tmp_path).exit_code == 2
    assert list(tmp_path.iterdir()) == [scenario]


def test_files_of_format_1_are_still_read():
    assert read_airport_file(SAMPLE / "airport.json").flights == ("A", "B", "C")
    assert tuple(file.profile for file in read_fleet(SAMPLE / "flights")) == rush(latest=400).flights


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"format": 2, "new": 1}, "format 2 is newer"),
        ({"kind": "airport"}, 'expected a file of kind "flight"'),
        ({"flihgt": {}}, 'did you mean "flight"'),
        ({"flight": {"id": "A"}}, '"category" is missing'),
    ],
)
def test_a_wrong_flight_file_is_refused_with_the_cause(tmp_path, changes, complaint):
    (tmp_path / "A.json").write_text(
        json.dumps(json.loads((SAMPLE / "flights/A.json").read_text()) | changes)
    )
    with pytest.raises(InputError, match=complaint):
        read_flight_file(tmp_path / "A.json")


def test_a_fleet_with_no_flight_or_one_twice_is_refused(tmp_path):
    assert "holds no flight files" in invoke("fleet", tmp_path).stderr
    for name in ("A.json", "copy.json"):
        (tmp_path / name).write_bytes((SAMPLE / "flights/A.json").read_bytes())
    assert "flight A is in A.json too" in invoke("fleet", tmp_path).stderr
