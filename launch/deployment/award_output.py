"""What `flight` and `fleet` print: each flight's own slot, cost and receipt."""

from typing import Any

import click

from flight_agent.flight import Awarded
from launch.clock import Clock
from launch.deployment.fleet import Tidings
from launch.errors import EXIT_INCOMPLETE, SlotbidError
from launch.files.result_json import FORMAT, receipt_to_json
from launch.files.scenario_writer import dumps
from launch.terminal import listing, plain
from protocol.money import from_money


def deliver(tidings: Tidings, clock: Clock, as_json: bool) -> None:
    """Prints the awards. Fails if some flight has none, and exits with 3 if some flight cannot land."""
    awards = sorted(tidings.awards.values(), key=lambda award: award.flight)
    landed = sorted(
        (award for award in awards if award.landing), key=lambda a: a.landing.time if a.landing else 0
    )
    unscheduled = [award.flight for award in awards if not award.landing]
    total = from_money(sum(award.cost or 0 for award in landed))
    if as_json:
        rest = {"unscheduled": unscheduled, "failed": sorted(tidings.failures)}
        rest |= {"cancelled": sorted(tidings.cancelled)} if tidings.cancelled else {}
        click.echo(
            dumps({"format": FORMAT, "total_cost": total, "landings": [*map(_to_json, landed)], **rest}),
            nl=False,
        )
    else:
        lines = [_in_words(_to_json(award), clock) for award in landed]
        lines += [f"{flight}: cancelled" for flight in sorted(tidings.cancelled)]
        lines += [f"{flight}: no slot" for flight in unscheduled] + [f"total cost {total:.2f}"] * (
            len(landed) > 1
        )
        for line in lines:
            click.echo(plain(line))
    by_reason: dict[str, list[str]] = {}
    for flight, reason in sorted(tidings.failures.items()):
        by_reason.setdefault(reason, []).append(flight)
    if by_reason:
        raise SlotbidError(*(f"{listing(flights)}: {reason}" for reason, flights in by_reason.items()))
    if unscheduled:
        raise click.exceptions.Exit(EXIT_INCOMPLETE)


def _to_json(award: Awarded) -> dict[str, Any]:
    assert award.landing
    receipt = award.receipt
    amounts = {"cost": from_money(award.cost or 0), "payment": from_money(receipt.payment if receipt else 0)}
    return award.landing._asdict() | amounts | {"receipt": receipt and receipt_to_json(receipt)}


def _in_words(slot: dict[str, Any], clock: Clock) -> str:
    words = (
        f"{slot['flight']}: runway {slot['runway']} at {clock.show(slot['time'])}, "
        f"cost {slot['cost']:.2f}, payment {slot['payment']:.2f}"
    )
    receipt = slot["receipt"] or {}
    if {"others_without", "others_with"} <= receipt.keys():
        words += " (the others earn {others_without:.2f} without it, {others_with:.2f} with it)".format(
            **receipt
        )
    return words if receipt.get("exact", True) else f"{words}, not exact"
