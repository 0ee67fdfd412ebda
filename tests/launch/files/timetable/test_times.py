import pytest
from hypothesis import given
from hypothesis import strategies as st

from launch.model.clock import Clock
from tests.written import read, refusal, targets

H, DAY = 3600, 86400


def listed(*times, header="eta"):
    return f"flight;{header}\n" + "".join(f"F{number};{time}\n" for number, time in enumerate(times))


def seconds(*times, header="eta", **options):
    return list(targets(read(listed(*times, header=header), **options)).values())


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("14:05", "14:05:00"),
        ("14h05", "14:05:00"),
        ("2:05 PM", "2:05:00 PM"),
        ("2:05p.m.", "2:05:00 PM"),
        ("1405Z", "140500Z"),
        ("1405", "140500"),
        ("14:05 UTC", "14:05:00Z"),
        ("2025-03-01T14:05", "2025-03-01T14:05:00"),
        ("2025-03-01T14:05:00.000Z", "2025-03-01T14:05:00Z"),
        ("2025-03-01T14:05:00-05:00", "2025-03-01T14:05:00-05:00"),
        ("20250301T140500+0530", "2025-03-01T14:05:00+05:30"),
        ("2025-03-01 14:05", "2025-03-01 14:05:00"),
        ("2:05p", "2:05:00 PM"),
        ("Sat 02:05PM AEST", "2:05:00 PM"),
        ("14:05 (CET)", "14:05:00"),
        ("14:05 1 Mar 2025", "2025-03-01 14:05:00"),
        ("311405Z", "140500Z"),
        ("01.03.2025 14:05", "2025-03-01 14:05:00"),
        ("3/14/2025 2:05 PM", "2025-03-14 2:05:00 PM"),
        ("Sat, 1 Mar 2025 14:05", "2025-03-01 14:05:00"),
        ("March 1, 2025 at 2:05 PM", "2025-03-01 2:05:00 PM"),
    ],
)
def test_a_time_is_read_and_comes_back_in_its_own_kind(text, shown):
    scenario = read(listed(text))
    assert (targets(scenario), scenario.clock.show(50700)) == ({"F0": 50700}, shown)


@given(st.sampled_from(["24h", "12h", "hhmm"]), st.sampled_from([None, 0, -18000]), st.integers(0, 12 * DAY))
def test_a_time_that_was_shown_reads_back(style, offset, time):
    clock = Clock(style, None, offset)
    assert seconds(clock.show(0), clock.show(time), header="eta (hh:mm)") == [0, time]


def test_twelve_oclock_is_midnight_in_the_morning_and_noon_after():
    assert seconds("12:19 AM", "12:19 PM") == [19 * 60, 12 * H + 19 * 60]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("target (min)", ["39.83", "1405"], [2390, 84300]),
        ("target_minutes", ["39,83", "40 min"], [2390, 2400]),
        ("ETA [h]", ["1.5", "26"], [5400, 93600]),
        ("target (s)", ["1405", "1410"], [1405, 1410]),
        ("target", ["0", "120", "1405"], [0, 120, 1405]),
        ("target", ["100", "130", "1000"], [100, 130, 1000]),
        ("target", ["0905", "1405"], [32700, 50700]),
        ("target (mm:ss)", ["10:30", "125:00"], [630, 7500]),
        ("ETA (ddhhmm)", ["012355Z", "020005Z"], [86100, 86700]),
        ("ETA", ["140530", "143000"], [50730, 52200]),
        ("ETA", ["09.05", "14.05"], [32700, 50700]),
        ("ETA (hhmm)", ["5", "905"], [300, 32700]),
    ],
)
def test_the_unit_in_a_header_is_obeyed(header, cells, expected):
    assert seconds(*cells, header=header) == expected


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["22:00", "23:00", "01:00"], [22, 23, 25]),
        (["23:00", "00:00", "22:00", "01:00"], [23, 24, 22, 25]),
        (["01:00", "00:00", "23:00"], [25, 24, 23]),
        (["01:00", "21:00", "03:00", "23:00", "19:00"], [25, 21, 27, 23, 19]),
        (["01:00", "23:00"], [1, 23]),
        (["23:00", "24:00", "01:00"], [23, 24, 25]),
        (["06:00", "14:00", "22:00", "06:00", "14:00"], [6, 14, 22, 30, 38]),
        (["14:00", "06:00", "22:00", "10:00", "01:00"], [14, 6, 22, 10, 1]),
        (["13:00", "07:00", "06:00", "00:00"], [13, 7, 6, 0]),
        (["08:00", "07:00 +1"], [8, 31]),
    ],
)
def test_a_list_without_dates_crosses_midnight_only_where_it_shows_that_it_does(times, hours):
    assert seconds(*times) == [hour * H for hour in hours]


def test_a_list_that_is_nearly_in_order_over_two_days_must_be_explained():
    times = [f"{hour}:00" for hour in (2, 4, 6, 8, 14, 9, 16, 18, 20, 22, 1, 3, 5, 7)]
    assert "row 12: it may be on the next day" in refusal(listed(*times))
    assert seconds(*times, days="one")[-1] == 7 * H
    assert seconds("20:00", "10:00", days="in-order") == [20 * H, 34 * H]


def test_zones_are_brought_to_that_of_the_first_flight():
    assert seconds("2025-03-09T03:05-04:00", "2025-03-09T01:55-05:00") == [2 * H + 300, H + 55 * 60]
    assert seconds("2025-03-01T23:00+01:00", "2025-03-01T23:00Z") == [23 * H, 24 * H]


def test_a_window_may_reach_over_midnight_either_way():
    first, second = read("flight,earliest,eta,latest\nA,23:40,23:50,00:20\nB,23:58,00:05,00:30\n").flights
    assert (first.costs.end, second.costs.start) == (DAY + 1200, DAY - 120)


def test_a_date_column_places_the_times():
    content = "flight,date,eta\nA,13/03/2025,10:00\nB,12/03/2025,11:00\n"
    assert targets(read(content)) == {"A": 34 * H, "B": 11 * H}
    ambiguous = content.replace("13/", "11/")
    assert 'row 2, column "date": "11/03/2025" could be 2025-03-11 or 2025-11-03' in refusal(ambiguous)
    assert targets(read(ambiguous, date_order="dmy")) == {"A": 10 * H, "B": 35 * H}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (listed("10:00", "25:10"), 'row 3, column "eta": "25:10" is not a time of day'),
        (listed("011405Z", "011415Z"), "could begin with the day or end with seconds"),
        (listed("1405", "1475", "1420"), 'row 3, column "eta": "1475" is not a time of day'),
        (listed("1 Mar 2025"), "is not a time"),
        (listed("Landed 14:05"), '"Landed" is not a date'),
        (listed("1:55 AM EST", "3:05 AM EDT"), 'row 3, column "eta": it is in the zone "EDT"'),
        ("flight,eta,time zone\nA,10:00,UTC\nB,10:00,CET", 'row 3, column "eta": it is in the zone "CET"'),
        (listed("13:05 PM"), "not a time of day"),
        (listed("1405", "1475"), "could be seconds, minutes or a time of day"),
        (listed("1405", "1410", header="target"), "could be seconds, minutes or a time of day"),
        (listed("14.05"), "could be seconds, minutes or a time of day"),
        (listed("1200", header="target (ms)"), "could be seconds, minutes or a time of day"),
        (listed("12:30", header="target (min)"), "is not a number"),
        (listed("10:00", "10:05", "15"), "a plain number among times of day"),
        (listed("1:55 PM", "2:05"), '"2:05" has no AM or PM'),
        (listed("14:00Z", "14:05"), '"14:05" has no time zone'),
        (listed("2025-03-01 14:00", "14:05"), "row 3: the arrival time has no date"),
        (listed("2025-02-30 14:00"), "is not a date"),
        ("flight,eta (UTC),latest (local)\nA,10:00,11:00", "some columns are in UTC"),
        ("flight,eta,latest (min)\nA,10:00,30", "one holds times of day and one plain numbers"),
        ("flight,eta,earliest\nA,10:00,10:05", "row 2: earliest (10:05) is after target (10:00)"),
    ],
)
def test_an_impossible_or_ambiguous_time_is_refused(content, message):
    assert message in refusal(content)


def test_a_zone_in_a_header_holds_for_times_that_give_none():
    scenario = read("flight,ETA (UTC),latest\nA,1405Z,1430\n")
    assert scenario.clock.show(scenario.flights[0].costs.end) == "143000Z"


@pytest.mark.parametrize(
    "days",
    [("Sun", "Mon"), ("31 Dec", "1 Jan"), ("Feb 28", "Mar 1"), ("29 Feb", "1 Mar"), ("30", "1"), ("1", "2")],
)
def test_days_without_a_year_follow_one_another(days):
    assert seconds(*(f"{day} 10:00" for day in days)) == [10 * H, 34 * H]


def test_weekdays_in_a_row_need_not_be_listed_in_order():
    assert seconds("Mon 10:00", "Sun 10:00") == [34 * H, 10 * H]


def test_a_heading_dates_the_rows_below_it_but_a_title_alone_does_not():
    assert targets(read("1 March 2025\nflight,eta\nA,10:00\n3 March 2025\nB,11:00")) == {
        "A": 10 * H,
        "B": 59 * H,
    }
    assert targets(read("1 March 2025\nflight,eta\nA,23:00\nB,01:00")) == {"A": 23 * H, "B": 25 * H}


def test_an_estimate_may_slip_past_the_midnight_of_its_scheduled_date():
    content = (
        "flight,date,STA,ETA\nA,2025-03-01,22:00,On time\nB,2025-03-01,23:55,01:00\nC,2025-03-02,00:05,23:00"
    )
    assert targets(read(content)) == {"A": 22 * H, "B": 25 * H, "C": 23 * H}
