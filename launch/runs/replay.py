"""Journals from the launcher's side: resuming one safely, and auditing one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from atc_agent.auction import Auction, audit
from atc_agent.auction.records import Round
from atc_agent.controllers.single import Setup
from atc_agent.controllers.startup import LABEL
from atc_agent.journal.entries import Entry
from atc_agent.journal.replay import AuditError, opening_of, replay, replay_service
from atc_agent.journal.store import Journal, JournalError
from atc_agent.rescheduling.records import ServiceStarted
from atc_agent.scheduling.deadline import NO_DEADLINE, Deadline
from atc_agent.scheduling.problem import Solver
from atc_agent.scheduling.safety import UnsafeScheduleError
from atc_agent.scheduling.solvers import load_solver
from flight_agent.strategies import Strategy, answer, straightforward
from launch.files.deployment.split import Label, label_from_bytes
from launch.model.errors import InputError, SlotbidError
from launch.model.result import Result
from launch.model.scenario import Scenario
from launch.runs.history import History
from launch.runs.outcome import public_scenario, result_of
from launch.runs.settings import prepare_kernel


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
            if answer(strategy, profiles[flight], setup.rules.terms, auction.asks[flight]) != bid:
                raise JournalError(f"it records an auction in which flight {flight} had other costs")
        return []

    replay(entries, check_bids=bid_alike)


def read_journal(path: Path) -> tuple[list[Entry], Label]:
    with Journal(path) as journal:
        entries = journal.entries()
        label = journal.note(LABEL) if entries else None
    return entries, label_from_bytes(label, str(path)) if label else Label(path.stem)


def _audited_auction(
    entries: list[Entry], label: Label, solver: Solver, deadline: Deadline
) -> tuple[Scenario, Result]:
    """What a journal shows of the scenario, and its result, once every round is checked."""
    auction, closing = replay(
        entries, check_decision=lambda auction, entry: audit(auction, entry.decision, solver, deadline)
    )
    if not (closing and auction.outcome):
        raise AuditError(
            f"its {len(auction.changes)} rounds are sound, but the auction is not over; "
            "start the controller again on this journal to finish it"
        )
    scenario = public_scenario(auction.opening, label)
    return scenario, result_of(replace(auction.outcome, silent=closing.silent), scenario)


def _audited_service(
    entries: Sequence[Entry], label: Label, solver: Solver, deadline: Deadline
) -> tuple[Scenario, Result]:
    """The schedule that a live journal records, once every rescheduling in it is checked."""
    history = History()
    service = replay_service(
        entries, history.record, lambda auction, entry: audit(auction, entry.decision, solver, deadline)
    )
    return history.so_far(service.started.airport, label)


def replay_journal(path: Path, time_limit: float) -> tuple[Scenario, Result]:
    """Raises SlotbidError unless every claim in the journal is confirmed within `time_limit` seconds."""
    with explained(path):
        entries, label = read_journal(path)
        prepare_kernel()
        audited = _audited_service if entries and isinstance(entries[0], ServiceStarted) else _audited_auction
        return audited(entries, label, load_solver(), NO_DEADLINE.within(time_limit))
