"""`slotbid watch` beside a real service, in a real browser."""

import json
import re
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families

from atc_agent.scheduling.airport import Airport
from launch.model.clock import Clock
from tests.browser import start_browser
from tests.processes import Terminal, invoke, split, until
from tests.sockets import serving
from tests.traffic import flight, scenario

MARKUP = '<img src=x onerror=alert(1)>"\\&amp;'
ROWS = ("medium", "medium departure")


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """AC1 takes the time that AC2 wants too. The last test of this file ends `watch`."""
    arrival = flight("AC1", 0, 1_200, early=0, rates=(0, 9))
    flights = (
        replace(arrival, runways=(("25L", 0),)),
        replace(flight("AC2", 0, 1_200, early=0), runways=(("25L", 0),)),
        replace(flight(MARKUP, 0, 1_700), runways=((MARKUP, 0),), operation="departure"),
    )
    airport = Airport(2, {row: dict.fromkeys(ROWS, 90) for row in ROWS}, names=("25L", MARKUP))
    traffic = replace(scenario(*flights, freeze=600), airport=airport, clock=Clock("24h"))
    with Terminal(tmp_path_factory.mktemp("watch")) as terminal, serving() as broker:
        split(traffic, terminal.folder)
        at = "--broker", broker.endpoint
        watch = terminal.slotbid("watch", "--port", 0, *at)
        terminal.slotbid("fleet", "run/flights", *at)
        atc = terminal.slotbid("atc", "run/airport.json", "--live", "--journal", "live.db", *at)
        address = until(lambda: watch.stdout.strip())
        running = SimpleNamespace(terminal=terminal, watch=watch, atc=atc, at=at, address=address)
        until(lambda: len(json.loads(get(running, "/status.json").body).get("landings", ())) == 3)
        yield running


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_browser(tmp_path_factory.mktemp("profile"), loopback=True) as started:
        yield started


def get(service, path, method="GET", **headers):
    with closing(HTTPConnection(urlsplit(service.address).netloc, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.body = response.read().decode()
        return response


def figures(service):
    families = text_string_to_metric_families(get(service, "/metrics").body)
    return {(x.name, *sorted(x.labels.values())): x.value for family in families for x in family.samples}


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    return browser.execute_script(script, selector)


def tops(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.getBoundingClientRect().top)"
    return browser.execute_script(script, selector)


def test_it_answers_only_reads_of_its_own_pages_under_its_own_name(service):
    assert service.address.startswith("http://127.0.0.1:")
    for host, code in (
        ("localhost:8000", 200),
        ("other.test", 403),
        ("localhost.other.test", 403),
        ("", 403),
    ):
        assert get(service, "/status.json", Host=host).status == code
    assert [get(service, path).status for path in ("/health", "/metrics.py", "/../status.py")] == [
        200,
        404,
        404,
    ]
    assert get(service, "/", "POST").status == 501
    assert "default-src 'none'" in get(service, "/", "HEAD").headers["Content-Security-Policy"]
    taken = invoke("watch", "--port", urlsplit(service.address).port, *service.at)
    assert (taken.exit_code, "choose another --port" in taken.stderr) == (1, True)


def test_the_page_shows_each_runways_sequence_moving_with_the_clock_and_names_stay_text(service, browser):
    browser.get(service.address)
    until(lambda: texts(browser, ".advice") == ["on time", "lose 1:30", "on time"])
    assert texts(browser, ".runway h2") == ["Runway 25L", f"Runway {MARKUP}"]
    assert texts(browser, ".arrival .name") + texts(browser, ".departure .name") == ["AC1", "AC2", MARKUP]
    assert texts(browser, ".time")[:2] == ["00:20:00", "00:21:30"]
    assert any(f"{MARKUP} has runway {MARKUP}" in text for text in texts(browser, "#changes li"))
    (first, second, _), clock = tops(browser, ".dot"), texts(browser, "#clock")
    assert second < first < tops(browser, ".now-line")[0]
    until(lambda: tops(browser, ".dot")[0] > first and texts(browser, "#clock") > clock)
    browser.find_element("css selector", "#horizons button").click()
    until(lambda: texts(browser, ".later")[1] == "1 to come · 1 above the top")
    browser.find_element("css selector", "#horizons button:nth-child(2)").click()
    assert (texts(browser, "img"), browser.get_log("browser")) == ([], [])


def test_closures_rates_and_weather_reach_the_page_and_the_metrics_and_fit_a_phone(service, browser):
    browser.get(service.address)
    for words in (
        ("closure", "--runway", "25L", "--for", 1_500),
        ("rate", 20, "--runway", 2, "--for", 1_000, "--slots"),
        ("weather", "--stretch", 1.5),
    ):
        assert invoke("announce", *words, *service.at).exit_code == 0
    until(
        lambda: (
            len(texts(browser, "#conditions .chip")) == 3
            and not json.loads(get(service, "/status.json").body)["busy"]
        )
    )
    assert texts(browser, ".state") == ["Closed", "20 an hour, fixed slots"]
    assert (texts(browser, ".closed-text"), len(texts(browser, ".slot")) > 3) == (["CLOSED"], True)
    shown = figures(service)
    assert shown["slotbid_runway_closed", "25L"] == shown["slotbid_weather",] == shown["slotbid_up",] == 1
    assert shown["slotbid_slots", "25L", "arrival", "open"] == 2
    assert shown["slotbid_runway_rate_per_hour", MARKUP] == 20
    assert shown["slotbid_longest_delay_seconds", "25L"] > 300
    browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride",
        {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False},
    )
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_the_page_says_when_the_controller_is_away_and_goes_on_by_itself_after_a_restart(service, browser):
    browser.get(service.address)
    until(lambda: texts(browser, "#link") == ["Live"])
    slots = texts(browser, ".time")
    service.atc.kill()
    until(lambda: "no controller is connected" in texts(browser, "#problem")[0])
    assert texts(browser, "#clock")[0] in texts(browser, "#problem")[0]
    assert get(service, "/health").status == 503
    assert {name for name, *_ in figures(service)} == {"slotbid_up", "slotbid_picture_age_seconds"}
    service.terminal.again(service.atc)
    until(lambda: texts(browser, "#link") == ["Live"])
    assert (texts(browser, ".time"), get(service, "/health").status) == (slots, 200)
    service.watch.process.terminate()
    assert re.search(r"Z warning: no controller is connected", service.watch.finish().stderr)
    until(lambda: "slotbid watch does not answer" in texts(browser, "#problem")[0])
