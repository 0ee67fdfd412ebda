import json
import re
from dataclasses import replace

import pytest

from launch.model.gains import standings
from launch.model.result import Frame, build_result
from launch.views.report import View, render
from protocol.bidding import Landing, Receipt
from protocol.money import UNIT
from tests.browser import start_browser
from tests.processes import until
from tests.written import document, flight, read, slotbid, write

MARKUP = "</script><img src=x onerror=alert(1)><a href='x'>$a$ %{x} &amp;"
Keys = pytest.importorskip("selenium.webdriver").Keys


class Page:
    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_browser(tmp_path_factory.mktemp("profile")) as started:
        yield started


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. Afterwards, a script error or a blocked request fails the test."""

    def opened(html):
        browser.get(write(tmp_path / "page.html", html).as_uri())
        return Page(browser)

    yield opened
    assert browser.get_log("browser") == []


def page_of(scenario, landings, **fields):
    result = build_result(scenario, landings, **fields)
    return render(scenario, [View("xor", result, standings(scenario, result))])


def queue(names=("A", "B", "C", "far"), **fields):
    """Three flights that want one time, and one that is far from them."""
    scenario = read(
        document(
            *(
                flight(name, time, earliest=time, **fields)
                for name, time in zip(names, (120, 120, 120, 5000), strict=True)
            )
        )
    )
    return scenario, [Landing(name, 1, time) for name, time in zip(names, (120, 189, 258, 5000), strict=True)]


def test_the_slider_the_flights_and_the_table_work_by_keyboard(show):
    scenario, landings = queue()
    frames = (Frame(1, (landings[0], landings[3])), Frame(2, tuple(landings[1:3]), ("far",)))
    receipts = {"A": Receipt(7 * UNIT, 9 * UNIT, False, 30 * UNIT, 23 * UNIT)}
    page = show(page_of(scenario, landings, frames=frames, rounds=2, receipts=receipts))
    assert page.texts("#frame-label") == ["Final schedule · 4 of 4 placed"]
    page.find("#play").send_keys(Keys.TAB)
    page.browser.switch_to.active_element.send_keys(Keys.HOME)
    assert page.texts("#frame-label") == ["Round 1 · 2 of 4 placed"]
    page.find("#frame").send_keys(Keys.RIGHT)
    assert page.texts("#frame-label") == ["Round 2 · 3 of 4 placed"]

    assert page.texts("#blockers button") == ["A", "B"]
    page.find("#blockers button").send_keys(Keys.ENTER)
    assert page.texts("#blockers-about") == ["Nobody: it has its cheapest time."]
    assert page.find("#receipt-text").text.endswith(
        "23.00 with it, so it pays 7.00. This payment is not exact."
    )
    page.browser.switch_to.active_element.send_keys(Keys.DOWN)
    assert page.texts("#blockers button") == ["A"]

    page.find("#list th[aria-sort] button").send_keys(Keys.ENTER)
    assert page.texts("#list tbody button") == ["far", "C", "B", "A"]
    assert page.browser.switch_to.active_element.text == "Lands"


def test_markup_in_a_name_stays_text(show):
    scenario, landings = queue((MARKUP, "<b>B</b>", "__proto__", "far"), airline=MARKUP)
    page = show(page_of(replace(scenario, name=MARKUP, notes=(MARKUP,)), landings))
    for selector in ("h1", "#list tbody button", "#blockers button", "#airlines td", "#notes li"):
        assert page.texts(selector)[0] == MARKUP
    assert "<b>B</b>" in page.texts("#timeline .ytick text")
    page.browser.execute_script("Plotly.Fx.hover('by-flight', [{curveNumber: 0, pointNumber: 0}])")
    assert page.texts("#by-flight .hovertext tspan.line")[0] == MARKUP
    assert page.texts("img, a") == []


def test_five_hundred_flights_are_shown_a_few_rows_at_a_time_which_follow_the_clock(show):
    scenario = read(document(*(flight(f"F{n}", 100 * n) for n in range(500)), runways=2))
    landings = [Landing(f"F{n}", 1 + n % 2, 100 * n) for n in range(500)]
    frames = tuple(Frame(landing.time - 50, (landing,)) for landing in landings)
    page = show(page_of(scenario, landings, frames=frames, simulated=True))
    assert page.texts("#timeline .ytick text") == ["Runway 1", "Runway 2", *(f"F{n}" for n in range(20))]
    page.find("#frame").send_keys(Keys.LEFT)
    assert page.texts("#frame-label, #rows-label") == [
        "At 49850 s · 500 of 500 placed",
        "Flights 481 to 500 of 500",
    ]
    page.find("#search").send_keys("f321")
    page.find("#list tbody button").send_keys(Keys.ENTER)
    assert "F321" in page.texts("#timeline .ytick text")


def test_a_report_from_a_journal_holds_no_cost(show, tmp_path):
    windows = [{"start": 0, "end": 10, "cost": 77123.5}, {"start": 11, "end": 500, "cost": 77456.5}]
    flights = [{"id": name, "category": "medium", "windows": windows, "revenue": 99887.5} for name in "AB"]
    path, journal, report = (
        write(tmp_path / "in", document(*flights)),
        tmp_path / "journal",
        tmp_path / "report",
    )
    assert slotbid("negotiate", path, "--in-process", "--journal", journal, "--report", report).exit_code == 0
    assert "77123.5" in report.read_text()
    assert slotbid("replay", journal, "--report", report).exit_code == 0
    data = re.search('id="data">(.*?)</script>', report.read_text())[1]
    assert not re.search("77123|77456|99887", data)
    assert [each["pieces"] for each in json.loads(data)["flights"]] == [None, None]
    page = show(report.read_text())
    assert "Cost" not in page.texts("#list th")
    assert len(page.texts("#blockers button")) == 1


def test_a_comparison_shows_each_methods_schedule_and_a_flight_that_could_not_land(show, tmp_path):
    path = write(tmp_path / "in", document(flight("A"), flight("B", 121, earliest=121, latest=130)))
    assert slotbid("compare", path, "--report", tmp_path / "report").exit_code == 0
    page = show((tmp_path / "report").read_text())
    assert page.texts("#status") == ["Proven optimal"]
    page.find("#methods input").send_keys(" ")
    assert page.texts("#status, #blockers button") == ["Incomplete", "A"]


def test_a_simulations_page_follows_the_weather(show, tmp_path):
    """Only in bad weather does A reach the times that B prefers."""
    flights = (
        flight("A", 1000, appears=0, earliest=1000, latest=1000),
        flight("B", 1100, appears=0),
        flight("gone", 3000, appears=0),
    )
    events = [
        {"at": 10, "type": "weather", "min_separation": 300},
        {"at": 20, "type": "cancel", "flight": "gone"},
    ]
    path, report = write(tmp_path / "in", document(*flights) | {"events": events}), tmp_path / "report"
    assert slotbid("simulate", path, "--policy", "central", "--report", report).exit_code == 0
    page = show(report.read_text())
    assert page.texts("#list tbody button, #blockers button") == ["A", "A", "B"]
    assert page.browser.execute_script("return [state.blockers[0].end, state.finalBehind.get(0)]") == [
        1299,
        300,
    ]


def test_a_page_with_no_flights_left_says_so(show):
    page = show(page_of(replace(queue()[0], flights=()), []))
    assert page.texts("#tiles .value")[0] == "0 of 0"


def test_a_runway_system_is_shown_by_name_with_those_in_the_way_on_a_dependent_runway(show):
    flights = (
        flight("A", 100, earliest=100, runways=["L"]),
        flight("B", 100, earliest=100, runways=["R"], operation="departure"),
    )
    system = {
        "runways": ["L", "R"],
        "separation": "thesis",
        "dependencies": [{"runways": ["L", "R"], "separation": 40}],
        "rates": [{"start": 0, "end": 999, "per_hour": 20}],
    }
    page = show(
        page_of(read(document(*flights) | {"airport": system}), [Landing("A", 1, 100), Landing("B", 2, 140)])
    )
    assert "L and R dependent" in page.find("#subtitle").text
    assert page.find("#flight-about").text == "B · medium departure · runway R"
    assert "Takes off" in page.texts("#flight-facts dt")
    assert ["runway L" in text for text in page.texts("#blockers li")] == [True]
    assert page.find("#rated-key").is_displayed()


def reported(tmp_path, *arguments):
    assert slotbid(*arguments, "--report", tmp_path / "report").exit_code == 0
    return (tmp_path / "report").read_text()


def test_a_page_names_its_rule_and_currency_and_opens_on_gains_with_payments(show, tmp_path, examples):
    priced = json.loads((examples / "two-airlines.json").read_text()) | {"currency": "CAD"}
    arguments = ("negotiate", write(tmp_path / "in", priced), "--in-process")
    page = show(reported(tmp_path, *arguments))
    assert "each winner pays its bid · amounts in CAD" in page.find("#subtitle").text
    gains = [each["gain"] for each in json.loads(slotbid(*arguments, "--json").stdout)["landings"]]
    better, worse = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
    assert f"{better} better off, {worse} worse off" in page.find("#by-flight-title").text
    assert worse > better
    page = show(reported(tmp_path, *arguments, "--payments", "exchange"))
    assert "payments by exchange, settled by airline" in page.find("#subtitle").text
    assert ", 0 worse off" in page.find("#by-flight-title").text


def test_a_page_gives_no_share_where_fcfs_cannot_land_everybody(show, tmp_path):
    path = write(tmp_path / "in", document(flight("A"), flight("B", 121, earliest=121, latest=130)))
    tiles = show(reported(tmp_path, "solve", path)).find("#tiles").text
    assert "only 1 by FCFS" in tiles
    assert "%" not in tiles


def test_a_simulations_page_shows_each_event_from_when_it_was_known(show, tmp_path):
    flights = [flight(name, time, appears=0, latest=9000) for name, time in (("A", 3000), ("gone", 4000))]
    events = [
        {"at": 100, "type": "closure", "start": 2000, "end": 2500},
        {"at": 200, "type": "retime", "flight": "A", "delay": 500},
        {"at": 300, "type": "cancel", "flight": "gone"},
    ]
    path = write(tmp_path / "in", document(*flights) | {"events": events})
    page = show(reported(tmp_path, "simulate", path, "--policy", "central"))
    seen, drawn = [], "const {data} = byId('timeline');"
    drawn += "return [data[2].base, data[5].x, slotsAt(state.view, state.step).size]"
    for key in (Keys.HOME, Keys.RIGHT, Keys.RIGHT, Keys.RIGHT):
        page.find("#frame").send_keys(key)
        seen.append((len(page.texts("#events li")), *page.browser.execute_script(drawn)))
    assert seen == [
        (0, [], [3000], 2),
        (1, [2000], [3000], 2),
        (2, [2000], [3500], 2),
        (3, [2000], [3500], 1),
    ]
    assert page.texts("#events li")[0] == "300 s gone is cancelled"


def test_no_figure_breaks_or_overflows_on_a_phone(show, browser):
    page = show(page_of(*queue(late_cost=99999.99)))
    size = {"width": 320, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    try:
        browser.refresh()
        measured = """return [...document.querySelectorAll("#tiles .value, #flight-facts dd")].map((cell) => {
            const range = new Range(); range.selectNodeContents(cell);
            const spills = range.getBoundingClientRect().right > cell.getBoundingClientRect().right + 1;
            return [range.getClientRects().length, spills]; })"""
        assert "20,699,997.93" in page.texts("#tiles .value")
        assert {tuple(cell) for cell in browser.execute_script(measured)} == {(1, False)}
        assert browser.execute_script("return document.documentElement.scrollWidth") == 320
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_chart_can_be_saved(show, browser, tmp_path):
    page = show(page_of(*queue()))
    browser.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    for place, (name, start) in enumerate((("timeline.png", b"\x89PNG"), ("timeline.svg", b"<svg")), 1):
        page.find(f"#timeline + .save button:nth-of-type({place})").send_keys(Keys.ENTER)
        until((tmp_path / name).exists, 30)
        assert (tmp_path / name).read_bytes().startswith(start)
