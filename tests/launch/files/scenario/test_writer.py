"""Saving a scenario and loading it gives an equal one."""

from dataclasses import replace

from hypothesis import given, reject, settings
from hypothesis import strategies as st

from flight_agent import Curve, Piece
from launch import InputError, load, save
from launch.files.scenario.reader import scenario_from_json
from launch.files.scenario.separation import BUILT_IN

times = st.integers(0, 30)
amounts = st.integers(0, 40) | st.sampled_from([0.000001, 0.333333, 1234.5, 10**8 - 0.000001])
names = st.text(min_size=1, max_size=3).filter(str.strip)


def some(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


@st.composite
def spans(draw, **more):
    start, end = sorted(draw(st.tuples(times, times)))
    return {"start": start, "end": end} | draw(some({}, **more))


windows = st.builds(dict.__or__, spans(slope=st.sampled_from([0, 1, 2, 0.25])), some({"cost": amounts}))
costs = st.one_of(
    some({"windows": st.lists(windows, min_size=1, max_size=6)}, target=times),
    some(
        {"curve": st.lists(st.tuples(times, amounts).map(list), min_size=1, max_size=6).map(sorted)},
        target=times,
    ),
    st.builds(
        lambda three, rates: dict(zip(("earliest", "target", "latest"), sorted(three), strict=True)) | rates,
        st.tuples(times, times, times),
        some({"early_cost": st.integers(0, 3), "late_cost": st.sampled_from([0, 1, 1.333333])}),
    ),
)
categories = st.sampled_from(["heavy", "medium", "light", "unknown"])
flights = st.builds(
    dict.__or__,
    costs,
    some(
        {"category": categories},
        revenue=amounts,
        appears=st.integers(-9, 0),
        ultimate=spans(cost=amounts),
        airline=names,
    ),
)
events = st.one_of(
    some({"type": st.sampled_from(["cancel", "emergency"]), "flight": st.just("0")}),
    some({"type": st.just("retime"), "flight": st.just("0"), "delay": st.integers(-5, 5)}),
    costs.map({"type": "retime", "flight": "0"}.__or__),
    spans(runway=st.just(1)).map({"type": "closure"}.__or__),
    some(
        {"type": st.just("weather")},
        stretch=st.sampled_from([1, 1.001, 2.5]),
        min_separation=st.integers(1, 200),
    ),
)
airports = some(
    {"separation": st.sampled_from(BUILT_IN)},
    runways=st.integers(1, 3),
    min_separation=st.integers(1, 200),
    closures=st.lists(spans().map({"runway": 1}.__or__), max_size=2),
)


@st.composite
def scenarios(draw):
    listed = draw(st.lists(flights, min_size=1, max_size=3))
    document = draw(
        some({"airport": airports}, name=names, freeze=times, clock=st.sampled_from(["24h", "minutes"]))
    )
    document["flights"] = [
        {"id": str(n), "after": ["0"] * (n == 2)} | flight for n, flight in enumerate(listed)
    ]
    document["events"] = [{"at": 0} | event for event in draw(st.lists(events, max_size=2))]
    try:
        return scenario_from_json(document)
    except InputError:
        reject()


def once_saved(scenario, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "saved.json"
    save(path, scenario)
    return load(path)


@settings(max_examples=400)
@given(scenarios())
def test_any_scenario_that_was_read_is_the_same_once_saved(tmp_path_factory, scenario):
    assert once_saved(scenario, tmp_path_factory) == scenario


@given(scenarios(), st.lists(st.integers(0, 2), min_size=1, max_size=6))
def test_a_curve_built_in_code_keeps_its_pieces(tmp_path_factory, scenario, values):
    costs = Curve(tuple(Piece(3 * place, 3 * place + 2, value) for place, value in enumerate(values)))
    built = replace(
        scenario, flights=(replace(scenario.flights[0], costs=costs, ultimate=None),), airlines={}
    )
    assert once_saved(built, tmp_path_factory) == built


def test_every_example_is_the_same_once_saved(examples, tmp_path_factory):
    for path in (*examples.glob("*.json"), *examples.glob("*.csv")):
        assert once_saved(load(path), tmp_path_factory) == load(path), path
