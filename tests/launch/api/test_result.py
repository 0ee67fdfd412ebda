import io
import json
import sys
from dataclasses import replace

import pandas
import pytest
from matplotlib.figure import Figure

import slotbid
from tests.processes import invoke

MARKUP = "<b>$\\frac{$"


@pytest.fixture(scope="module")
def scenario(examples):
    return slotbid.load(examples / "two-airlines.json")


@pytest.fixture(scope="module")
def result(scenario):
    return slotbid.negotiate(scenario, payments="exchange", in_process=True)


def test_all_of_the_json_result_is_reachable(examples, result):
    arguments = ("--payments", "exchange", "--in-process", "--json")
    printed = json.loads(invoke("negotiate", examples / "two-airlines.json", *arguments).stdout)
    assert result.to_dict() | {"seconds": 0} == printed | {"seconds": 0}
    assert (result.airlines, result.against_fcfs) == (printed["airlines"], printed["against_fcfs"])
    assert (result.total_payment, result.currency) == (printed["total_payment"], printed["currency"])
    for slot, landing in zip(result.landings, printed["landings"], strict=True):
        assert slot.receipt_in_currency == landing["receipt"]
        assert slot.receipt.payment == round(slot.payment * 10**6)
    assert any(slot.payment for slot in result.landings)


def test_the_frames_add_up_to_the_result(result):
    flights, airlines = result.to_frame(), result.airlines.to_frame()
    assert flights.cost.sum() == pytest.approx(result.total_cost)
    assert (flights.time - flights.target).equals(flights.delay)
    assert flights.groupby("airline").gain.sum().tolist() == pytest.approx(airlines.gain.tolist())
    assert pandas.DataFrame(result.landings).payment.equals(flights.payment)


def test_without_pandas_only_frames_are_missing(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "<table>" in result._repr_html_()
    with pytest.raises(slotbid.SlotbidError, match="pip install pandas"):
        result.to_frame()


def test_a_large_result_is_shown_briefly():
    scenario = slotbid.generate(flights=300)
    result = slotbid.solve(scenario, method="fcfs")
    assert repr(result).startswith("<Result feasible: 300 of 300 flights landed, total cost ")
    assert max(len(repr(result)), len(repr(scenario))) < 100
    assert result._repr_html_().count("<tr>") == scenario._repr_html_().count("<tr>") == 21
    assert max(map(len, repr(result.flights).splitlines())) <= 80


def test_save_obeys_the_extension_or_refuses_it(scenario, result, tmp_path):
    for name in ("r.json", "r.csv", "r.XLSX", "r.html"):
        slotbid.save(tmp_path / name, scenario, result)
    for table in (
        pandas.read_csv(tmp_path / "r.csv"),
        pandas.read_excel(tmp_path / "r.XLSX", engine="openpyxl"),
    ):
        assert table.time.tolist() == [slot.time for slot in result.landings]
    assert slotbid.verify(scenario, tmp_path / "r.json") == []
    assert (tmp_path / "r.html").read_text().startswith("<!doctype html>")
    for owner in (result, result.airlines):
        with pytest.raises(
            slotbid.InputError, match=r"cannot be written as \.ods; the name must end in \.csv"
        ):
            owner.save(tmp_path / "r.ods")
    assert not (tmp_path / "r.ods").exists()


def test_a_comparison_is_a_table_of_results(scenario, tmp_path):
    comparison = slotbid.compare(scenario, in_process=True)
    comparison.save(tmp_path / "methods.csv")
    comparison.save(tmp_path / "methods.html")
    assert pandas.read_csv(tmp_path / "methods.csv").cost.tolist() == comparison.to_frame().cost.tolist()
    assert comparison.results["xor"].to_frame().cost.sum() == comparison.rows[2]["cost"]


def test_the_figures_show_the_slots_and_the_gains_with_payments(result):
    (axes,) = result.plot_timeline().axes
    slots = next(line for line in axes.lines if line.get_label() == "Slot")
    assert list(slots.get_xdata()) == [slot.time for slot in result.landings]
    own = Figure().add_subplot()
    assert result.plot_gains(own) is own.figure
    gains = sorted((row["gain"] for row in result.airlines), reverse=True)
    assert [bar.get_width() for bar in own.patches] == gains


def test_a_simulation_is_shown_as_it_was_flown(examples):
    result = slotbid.simulate(slotbid.load(examples / "eventful-evening.json"), policy="fcfs")
    assert "JZA8712" not in result.to_frame().flight.tolist()
    assert "Closed" in result.plot_timeline().axes[0].get_legend_handles_labels()[1]


def test_names_stay_text_in_a_notebook_and_in_a_figure(scenario):
    flights = (replace(scenario.flights[0], id=MARKUP), *scenario.flights[1:])
    named = replace(scenario, name=MARKUP, flights=flights, airlines={MARKUP: MARKUP}, currency=MARKUP)
    result = slotbid.solve(named)
    for html in (named._repr_html_(), result._repr_html_(), result.airlines._repr_html_()):
        assert "<b>" not in html
        assert "&lt;b&gt;" in html
    for figure in (result.plot_timeline(), result.plot_gains()):
        figure.savefig(io.BytesIO())  # As mathematics, the name would not parse.
        assert MARKUP in [label.get_text() for label in figure.axes[0].get_yticklabels()]
