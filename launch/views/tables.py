"""Results in words and figures for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import fsum
from typing import Any

from rich.style import Style

from launch.model.clock import MINUTE, Clock
from launch.model.gains import Standing, Totals, by_airline, total_payment, totals
from launch.model.notes import count, plain
from launch.model.result import Result
from launch.model.scenario import Scenario, Words
from launch.views.columns import BLANK, aligned, fits, wrapped
from protocol.money import Money, from_money

SHARES = {"efficiency", "revealed", "share_of_saving", "cost_saved", "joining"}
SPARE = ("Category", "Airline", "Target", "Operation")
"""In a narrow terminal these go, in this order. They only repeat the scenario."""

STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow", "incomplete": "bold red"}


Columns = dict[str, list[str]]


def result_lines(scenario: Scenario, result: Result, standings: Sequence[Standing]) -> Iterator[str]:
    """The summary comes last, where it stays on the screen."""
    paid, landed = _has_payments(result), [standing for standing in standings if standing.slot]
    if landed:
        yield from _flight_lines(scenario, landed, paid)
        yield ""
    if (airlines := by_airline(standings)) and totals(standings).compared:
        columns = _airline_columns(airlines, paid)
        if not fits(columns) and set(columns["Share"]) != {BLANK}:
            del columns["Gain"]  # In an exchange it is the share again.
        yield from aligned(columns)
        yield ""
    first, *rest = wrapped(summary(scenario, result, standings))
    yield Style.parse(STATUS_STYLES[result.status]).render(result.status) + first.removeprefix(result.status)
    yield from rest


def headline(result: Result, scenario: Scenario | None) -> str:
    words, currency = (scenario.words, scenario.currency) if scenario else (Words(), None)
    flights = count(len(result.landings) + len(result.unscheduled), "flight")
    facts = [f"{len(result.landings):,} of {flights} {words.landed}"]
    if result.total_cost is not None:
        facts.append(plain(f"total cost {_amount(result.total_cost)} {currency or ''}").rstrip())
    if result.objective not in (None, result.total_cost):
        facts.append(f"objective {_amount(result.objective)}")
    if result.status == "feasible":
        facts.append(
            "gap unknown" if result.gap is None else f"at most {_amount(result.gap)} above the optimum"
        )
    if result.rounds:
        facts.append(count(result.rounds, "round"))
    return ", ".join(facts)


def summary(scenario: Scenario, result: Result, standings: Sequence[Standing]) -> Iterator[str]:
    sums, words = totals(standings), scenario.words
    yield f"{result.status}: {headline(result, scenario)}"
    if result.unscheduled:
        yield f"Could not {words.land}: {', '.join(result.unscheduled)}"
    yield from _against_fcfs(result, standings, sums, words)
    if "displacement_cost" in result.details:
        yield f"Displacement cost: {_amount(result.details['displacement_cost'])}"
    if _has_payments(result):
        yield from _payments(result, standings, sums)


def comparison_lines(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    return aligned({heading(key): [figure(key, row.get(key)) for row in rows] for key in rows[0]})


def saving_lines(saving: Mapping[str, float]) -> Iterator[str]:
    if total := saving.get("total"):
        timing, order = (
            f"{_amount(saving[key])} ({saving[key] / total:.0%})" for key in ("timing", "reordering")
        )
        parts = f"{timing} from timing alone, such as landing early, and {order} from reordering."
        yield from wrapped(["", f"The best schedule saves {_amount(total)} on FCFS:", parts])


def heading(key: str) -> str:
    return key.replace("_", " ").capitalize()


def figure(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None:
        return BLANK
    if not isinstance(value, int | float):
        return str(value)
    if key in SHARES:
        return f"{value:.1%}"
    return str(value) if isinstance(value, int) else _amount(value)


def _flight_lines(scenario: Scenario, landed: Sequence[Standing], paid: bool) -> Iterator[str]:
    """Where room is short, the date and the zone are said once, and then spare columns go."""
    clock, remarks = scenario.clock, []
    columns = _flight_columns(scenario, landed, paid, clock)
    if not fits(columns) and (clock.day or clock.offset is not None):
        columns = _flight_columns(scenario, landed, paid, replace(clock, day=None, offset=None))
        remarks.append(f"Times count from {clock.show(0)}.")
    left_out = [x for x in SPARE if not fits(columns) and set(columns.pop(x)) != {BLANK}]
    if left_out:
        remarks.append(f"Left out for room: {', '.join(left_out).lower()}. --out writes every column.")
    yield from aligned(columns)
    yield from wrapped(remarks)
    receipts = [standing.slot and standing.slot.receipt for standing in landed]
    if any(receipt and receipt.others_without is not None for receipt in receipts):
        others = {
            "Others without": [_money(r.others_without if r else None) for r in receipts],
            "Others with": [_money(r.others_with if r else None) for r in receipts],
        }
        yield from ["", *aligned({"Flight": columns["Flight"], **others, "Payment": columns["Payment"]})]


def _flight_columns(scenario: Scenario, landed: Sequence[Standing], paid: bool, clock: Clock) -> Columns:
    airport, mixed = scenario.airport, scenario.has_departures
    slots = [standing.slot for standing in landed if standing.slot]
    columns = {
        "Flight": [slot.flight for slot in slots],
        "Airline": [standing.airline or BLANK for standing in landed],
        "Category": [standing.flight.category for standing in landed],
        "Operation": [standing.flight.operation if mixed else BLANK for standing in landed],
        "Runway": [airport.name(slot.runway) if airport.runways > 1 else BLANK for slot in slots],
        "Target": [clock.show(standing.flight.scheduled) for standing in landed],
        scenario.words.heading: [clock.show(slot.time) for slot in slots],
        "Delay": [_delay(standing.delay or 0, clock) for standing in landed],
        "Cost": [_amount(slot.cost) for slot in slots],
    }
    if paid:
        columns["Payment"] = [
            ("~" if slot.receipt and not slot.receipt.exact else "") + _amount(slot.payment) for slot in slots
        ]
    return columns | {"Gain": [_amount(standing.gain, signed=True) for standing in landed]}


def _airline_columns(airlines: Mapping[str, Totals], paid: bool) -> Columns:
    sums = airlines.values()
    return {
        "Airline": list(airlines),
        "Flights": [
            str(s.flights) if s.compared == s.flights else f"{s.compared} of {s.flights}" for s in sums
        ],
        "FCFS cost": [_amount(s.fcfs_cost) for s in sums],
        "Cost": [_amount(s.cost) for s in sums],
        "Saving": [_amount(None if s.share is None else s.saving, signed=True) for s in sums],
        "Payment": [_amount(s.payment if paid else None) for s in sums],
        "Share": [_amount(s.share) for s in sums],
        "Gain": [_amount(s.gain, signed=True) for s in sums],
    }


def _has_payments(result: Result) -> bool:
    return any(slot.receipt or slot.payment for slot in result.landings)


def _against_fcfs(result: Result, standings: Sequence[Standing], sums: Totals, words: Words) -> Iterator[str]:
    """Costs are not set side by side as a share where the two land different flights."""
    served, name = sum(bool(standing.fcfs) for standing in standings), "First come, first served (FCFS)"
    same_flights = served == sums.compared == len(result.landings)
    if result.baseline != () and served < sums.flights:
        lands = "schedules" if words.land != "land" else "lands"
        yield f"{name} {lands} only {served:,} of the {sums.flights:,}."
        name = "FCFS"
    if sums.fcfs_cost is None or sums.cost is None:
        return
    if not same_flights:
        both = f"For the {count(sums.compared, 'flight')} {words.landed} both ways"
        yield f"{both}, {name} costs {_amount(sums.fcfs_cost)} and this {_amount(sums.cost)}."
    elif sums.fcfs_cost and sums.cost != sums.fcfs_cost:
        share = (
            f"{abs(sums.cost / sums.fcfs_cost - 1):.1%} {'less' if sums.cost < sums.fcfs_cost else 'more'}"
        )
        yield f"{name} costs {_amount(sums.fcfs_cost)}; this is {share}."
    else:
        yield f"{name} costs {_amount(sums.fcfs_cost)}."


def _payments(result: Result, standings: Sequence[Standing], sums: Totals) -> Iterator[str]:
    gain = "" if sums.gain is None else " Gain is FCFS cost less cost and payment."
    yield f"Payments: {_amount(total_payment(result))} in all.{gain}"
    if sums.share is not None:
        paying = fsum(slot.payment for slot in result.landings if slot.payment > 0)
        yield f"The exchange shares out {_amount(sums.share)}; {_amount(paying)} passes between flights."
    elif losers := sum((standing.gain or 0) < 0 for standing in standings):
        yield f"{count(losers, 'flight')} would do better by FCFS. With --payments exchange, none would."
    receipts = [slot.receipt for slot in result.landings if slot.receipt]
    if any(receipt.others_without is not None for receipt in receipts):
        yield "A payment is what the others could earn without the flight, less what they earn with it."
    if not all(receipt.exact for receipt in receipts):
        yield "A payment marked ~ is not exact."


def _amount(amount: float | None, signed: bool = False) -> str:
    if amount is None:
        return BLANK
    return f"{amount:+.2f}" if signed and round(amount, 2) else f"{amount:z.2f}"


def _money(money: Money | None) -> str:
    return BLANK if money is None else _amount(from_money(money))


def _delay(seconds: int, clock: Clock) -> str:
    if not seconds:
        return "0"
    if clock.unit == 1:
        return f"{seconds:+d}"
    minutes, rest = divmod(abs(seconds), MINUTE)
    return f"{'-' if seconds < 0 else '+'}{minutes}m{rest:02}s"


def award_in_words(slot: dict[str, Any], clock: Clock) -> str:
    words = (
        f"{slot['flight']}: runway {slot.get('runway_name', slot['runway'])} at {clock.show(slot['time'])}, "
        f"cost {slot['cost']:.2f}, payment {slot['payment']:.2f}"
    )
    receipt = slot["receipt"] or {}
    if {"others_without", "others_with"} <= receipt.keys():
        words += " (the others earn {others_without:.2f} without it, {others_with:.2f} with it)".format(
            **receipt
        )
    if "share" in receipt:
        words += " (its saving of {saving:.2f}, less its share of {share:.2f})".format(**receipt)
    return words if receipt.get("exact", True) else f"{words}, not exact"


def statement_in_words(statement: Mapping[str, Any]) -> str:
    figures = [f"{key} {statement[key]:.2f}" for key in ("saving", "payment", "share") if key in statement]
    words = f"airline {statement['airline']}: {', '.join([count(statement['flights'], 'flight'), *figures])}"
    return words if statement["exact"] else f"{words}, not exact"
