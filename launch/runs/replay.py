"""Journals from the launcher's side: resuming one safely, and auditing one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path

from atc_agent.auction import Auction, audit
from atc_agent.auction.records import Round
from atc_agent.controllers.single import Setup
from atc_agent.controllers.startup import LABEL
from atc_agent.journal.entries import Entry
from atc_agent.journal.replay import AuditError, Inspector, opening_of, replay, replay_service
from atc_agent.journal.store import Journal, JournalError
from atc_agent.rescheduling.records import ServiceStarted, Update
from atc_agent.rescheduling.service import Checkpoint
from atc_agent.scheduling.deadline import NO_DEADLINE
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
from protocol.limits import MAX_FLIGHTS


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
    with Journal(path) as journal:
        entries = journal.entries()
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


def _label(journal: Journal, path: Path) -> Label:
    stored = journal.note(LABEL)
    return label_from_bytes(stored, str(path)) if stored else Label(path.stem)


def recorded_history(path: Path) -> History:
    """Of a live journal's latest flights. It takes the checkpoints' word, so it replays next to nothing.

    No controller in this process may have the journal open: closing a file drops the process's locks on it.
    """
    stretches: list[Sequence[Update]] = []
    flights, start = 0, None
    with Journal(path) as journal:
        entries = journal.entries()
        if not entries:
            return History()
        stretches.append(replay_service(entries, first=journal.first).updates)
        for earlier in journal.checkpoints():
            if isinstance(start, Checkpoint):
                stretches.append(start.updates)
                flights += sum(len(update.removals) for update in start.updates)
            start = earlier
            if flights >= MAX_FLIGHTS:
                break
    history = History(start)
    for update in chain.from_iterable(reversed(stretches)):
        history.record(update)
    return history


def _audited_auction(
    entries: list[Entry], label: Label, check_decision: Inspector
) -> tuple[Scenario, Result]:
    """What a journal shows of the scenario, and its result, once every round is checked."""
    auction, closing = replay(entries, check_decision=check_decision)
    if not (closing and auction.outcome):
        raise AuditError(
            f"its {len(auction.changes)} rounds are sound, but the auction is not over; "
            "start the controller again on this journal to finish it"
        )
    scenario = public_scenario(auction.opening, label)
    return scenario, result_of(replace(auction.outcome, silent=closing.silent), scenario)


def _audited_service(
    start: ServiceStarted | Checkpoint,
    rest: Iterable[Entry],
    first: int,
    label: Label,
    check_decision: Inspector,
) -> tuple[Scenario, Result]:
    """The schedule that a live journal records, once every rescheduling and checkpoint in it is checked."""
    history = History(start)
    service = replay_service(chain([start], rest), history.record, check_decision, first)
    scenario, result = history.so_far(service.started.airport, label)
    if isinstance(start, Checkpoint):
        since = f"the checkpoint at {label.clock.show(start.traffic.now)} (entry {first:,})"
        result = replace(
            result, notes=(f"the audit began with {since}, as nothing older is here", *result.notes)
        )
    return scenario, result


def replay_journal(path: Path, time_limit: float) -> tuple[Scenario, Result]:
    """Raises SlotbidError unless every claim in the journal is confirmed within `time_limit` seconds."""
    with explained(path), Journal(path) as journal:
        entries = journal.all_entries()
        if (start := next(entries, None)) is None:
            raise JournalError("it records no auction")
        prepare_kernel()
        label, solver, deadline = _label(journal, path), load_solver(), NO_DEADLINE.within(time_limit)

        def check_decision(auction: Auction, entry: Round) -> list[str]:
            return audit(auction, entry.decision, solver, deadline)

        if isinstance(start, ServiceStarted | Checkpoint):
            return _audited_service(start, entries, journal.first, label, check_decision)
        return _audited_auction([start, *entries], label, check_decision)
