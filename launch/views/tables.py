"""Results as tables for a terminal. They are laid out by hand, since names are never markup here."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum
from typing import Any

from rich.cells import cell_len
from rich.style import Style

from launch.model.clock import MINUTE, Clock
from launch.model.gains import Standing, Totals, by_airline, total_payment, totals
from launch.model.notes import count, plain
from launch.model.result import Result
from launch.model.scenario import Scenario, Words
from protocol.money import Money, from_money

LEFT_ALIGNED = {"Flight", "Airline", "Category", "Operation", "Method", "Status", "Rule", "Liar", "Misreport"}
SHARES = {"efficiency", "revealed", "share_of_saving", "cost_saved", "joining"}
STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow", "incomplete": "bold red"}
BLANK = "-"

Columns = dict[str, list[str]]


def result_lines(scenario: Scenario, result: Result, standings: Sequence[Standing]) -> Iterator[str]:
    """The summary comes last, where it stays on the screen."""
    paid = any(slot.receipt or slot.payment for slot in result.landings)
    if result.landings:
        yield from _aligned(_flight_columns(scenario, [s for s in standings if s.slot], paid))
        yield ""
    if (airlines := by_airline(standings)) and totals(standings).compared:
        yield from _aligned(_airline_columns(airlines, paid))
        yield ""
    yield from _summary(result, standings, paid, scenario)


def comparison_lines(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    return _aligned({heading(key): [figure(key, row.get(key)) for row in rows] for key in rows[0]})


def saving_lines(saving: Mapping[str, float]) -> Iterator[str]:
    if total := saving.get("total"):
        timing, order = (
            f"{_amount(saving[key])} ({saving[key] / total:.0%})" for key in ("timing", "reordering")
        )
        yield ""
        yield f"The best schedule saves {_amount(total)} on FCFS:"
        yield f"{timing} from timing alone, such as landing early, and {order} from reordering."


def heading(key: str) -> str:
    return key.replace("_", " ").capitalize()


def figure(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None:
        return BLANK
    if key in SHARES:
        return f"{value:.1%}"
    return str(value) if isinstance(value, int) else _amount(value)


def _flight_columns(scenario: Scenario, landed: Sequence[Standing], paid: bool) -> Columns:
    clock, airport, mixed = scenario.clock, scenario.airport, scenario.has_departures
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
        receipts = [slot.receipt for slot in slots]
        columns["Payment"] = [
            ("~" if slot.receipt and not slot.receipt.exact else "") + _amount(slot.payment) for slot in slots
        ]
        columns["Others without"] = [_money(r.others_without if r else None) for r in receipts]
        columns["Others with"] = [_money(r.others_with if r else None) for r in receipts]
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


def _summary(result: Result, standings: Sequence[Standing], paid: bool, scenario: Scenario) -> Iterator[str]:
    sums, words = totals(standings), scenario.words
    flights = count(len(result.landings) + len(result.unscheduled), "flight")
    facts = [f"{len(result.landings):,} of {flights} {words.landed}"]
    if result.total_cost is not None:
        facts.append(plain(f"total cost {_amount(result.total_cost)} {scenario.currency or ''}").rstrip())
    if result.objective not in (None, result.total_cost):
        facts.append(f"objective {_amount(result.objective)}")
    if result.status == "feasible":
        facts.append(
            "gap unknown" if result.gap is None else f"at most {_amount(result.gap)} above the optimum"
        )
    if result.rounds:
        facts.append(count(result.rounds, "round"))
    yield f"{Style.parse(STATUS_STYLES[result.status]).render(result.status)}: {', '.join(facts)}"
    if result.unscheduled:
        yield plain(f"Could not {words.land}: {', '.join(result.unscheduled)}")
    if "displacement_cost" in result.details:
        yield f"Displacement cost: {_amount(result.details['displacement_cost'])}"
    if sums.fcfs_cost is not None and sums.cost is not None:
        yield _against_fcfs(sums, sums.cost, sums.fcfs_cost, words)
    if paid:
        gain = "" if sums.gain is None else " Gain is FCFS cost less cost and payment."
        yield f"Payments: {_amount(total_payment(result))} in all.{gain}"
    losers = sum((standing.gain or 0) < 0 for standing in standings)
    if sums.share is not None:
        paying = fsum(slot.payment for slot in result.landings if slot.payment > 0)
        yield f"The exchange shares out {_amount(sums.share)}; {_amount(paying)} passes between flights."
    elif paid and losers:
        yield f"{count(losers, 'flight')} would do better by FCFS. With --payments exchange, none would."
    receipts = [slot.receipt for slot in result.landings if slot.receipt]
    if any(receipt.others_without is not None for receipt in receipts):
        yield "A payment is what the others could earn without the flight, less what they earn with it."
    if not all(receipt.exact for receipt in receipts):
        yield "A payment marked ~ is not exact."


def _against_fcfs(sums: Totals, cost: float, fcfs_cost: float, words: Words) -> str:
    line = f"First come, first served (FCFS) costs {_amount(fcfs_cost)}"
    if sums.compared < sums.flights:
        line += f" for the {count(sums.compared, 'flight')} {words.landed} both ways"
    if fcfs_cost and cost != fcfs_cost:
        line += f"; this is {abs(cost / fcfs_cost - 1):.1%} {'less' if cost < fcfs_cost else 'more'}"
    return line + "."


def _aligned(columns: Columns) -> Iterator[str]:
    """A column that has nothing to say is left out."""
    padded = []
    for title, cells in columns.items():
        if set(cells) != {BLANK}:
            texts = [title, *map(plain, cells)]
            width = max(map(cell_len, texts))
            gaps = [" " * (width - cell_len(text)) for text in texts]
            left = title in LEFT_ALIGNED
            padded.append([text + gap if left else gap + text for text, gap in zip(texts, gaps, strict=True)])
    for number, row in enumerate(zip(*padded, strict=True)):
        line = "  ".join(row).rstrip()
        yield line if number else Style(bold=True).render(line)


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
