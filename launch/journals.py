"""Journals from the launcher's side: resuming one safely, and auditing one."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from atc_agent.auction import Auction, audit
from atc_agent.controller import Setup
from atc_agent.entries import Entry, Opening, Round
from atc_agent.journal import Journal, JournalError
from atc_agent.proceedings import Verdict, among_themselves
from atc_agent.replay import AuditError, opening_of, replay
from atc_agent.scheduling.deadline import Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.safety import UnsafeScheduleError
from atc_agent.startup import LABEL
from flight_agent.strategies import Strategy, straightforward
from launch.deployment.split_files import Label, label_from_bytes
from launch.errors import InputError, SlotbidError
from launch.scenario import Scenario


@contextmanager
def explained(path: Path | None) -> Iterator[None]:
    """What can go wrong in a controller, as errors for a person."""
    try:
        yield
    except AuditError as error:
        raise SlotbidError(f"{path}: {error}") from error
    except JournalError as error:
        raise InputError(f"{path}: {error}") from error
    except UnsafeScheduleError as error:
        raise SlotbidError(f"a solver made an unsafe schedule, which was withheld: {error}") from error


def require_same_bids(
    path: Path, setup: Setup, scenario: Scenario, strategies: Mapping[str, Strategy]
) -> None:
    """A journal holds no costs. If they have changed, its bids would prove the wrong schedule optimal."""
    entries, _ = read_journal(path)
    if not entries:
        return
    setup.require_same(opening_of(entries))
    profiles = {flight.id: flight for flight in scenario.flights}

    def bid_alike(auction: Auction, entry: Round) -> list[str]:
        for flight, bid in entry.answers.bids.items():
            strategy = strategies.get(flight, straightforward)
            if strategy(profiles[flight], setup.rules.terms, auction.asks[flight]) != bid:
                raise JournalError(f"it records an auction in which flight {flight} had other costs")
        return []

    replay(entries, check_bids=bid_alike)


def read_journal(path: Path) -> tuple[list[Entry], Label]:
    with Journal(path) as journal:
        entries = journal.entries()
        label = journal.note(LABEL) if entries else None
    return entries, label_from_bytes(label, str(path)) if label else Label(path.stem)


def audited(
    entries: list[Entry], label: Label, solver: Solver, deadline: Deadline
) -> tuple[Verdict, Scenario]:
    """The verdict that a journal records, once every round is checked, and what it shows of the scenario."""
    proceedings, closing = replay(
        entries, check_decision=lambda auction, entry: audit(auction, entry.decision, solver, deadline)
    )
    if closing is None:
        raise AuditError(
            f"its {len(proceedings.changes)} rounds are sound, but the auction is not over; "
            "start the controller again on this journal to finish it"
        )
    return proceedings.verdict(closing.silent), public_scenario(proceedings.opening, label)


def public_scenario(opening: Opening, label: Label) -> Scenario:
    scenario = Scenario.public(opening.airport, among_themselves(opening.declarations), label.name)
    return replace(scenario, clock=label.clock, airlines=label.airlines)
