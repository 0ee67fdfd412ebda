"""Rebuilding an auction or a live service from its journal, checking each entry on the way."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from atc_agent.auction import Auction
from atc_agent.auction.records import Answers, Closing, Decision, Opening, Round
from atc_agent.auction.screening import Roster
from atc_agent.journal.entries import Entry
from atc_agent.journal.store import JournalError
from atc_agent.rescheduling.records import (
    Admission,
    AirportNews,
    FlightNews,
    Release,
    ReplanStarted,
    ScheduleCommitted,
    ServiceStarted,
    Update,
)
from atc_agent.rescheduling.service import Checkpoint, Replan, Service
from atc_agent.scheduling.fcfs import first_come_first_served
from atc_agent.scheduling.safety import UnsafeScheduleError, require_safe, violations

Inspector = Callable[[Auction, Round], list[str]]
"""Says what is wrong with a round, given the auction as it stood."""


class AuditError(JournalError):
    """The journal can be read, but what it records is not a proper auction."""


def nothing_wrong(auction: Auction, entry: Round) -> list[str]:
    return []


def opening_of(entries: Sequence[Entry]) -> Opening:
    if not entries or not isinstance(opening := entries[0], Opening):
        raise JournalError("it records no auction")
    roster = Roster(opening.airport)
    for declaration in opening.declarations:
        if objection := roster.objection(declaration):
            raise AuditError(f"flight {declaration.flight} should not have been let in: {objection.reason}")
        roster.add(declaration)
    if opening.queue:
        _require_entitled(opening)
    return opening


def _require_entitled(opening: Opening) -> None:
    if sorted(flight for flight, _ in opening.queue) != sorted(each.flight for each in opening.declarations):
        raise AuditError("its queue is not of the flights that joined")
    flights = opening.flights()
    for violation in violations(
        opening.airport, {each.flight: each for each in flights}, opening.entitlements
    ):
        raise AuditError(f"the entitlements are unsafe: {violation}")
    served = first_come_first_served(opening.airport, flights)
    if opening.entitlements != served and len(opening.entitlements) <= len(served):
        raise AuditError("the entitlements are not those of first come, first served")


def replay(
    entries: Sequence[Entry],
    *,
    check_bids: Inspector = nothing_wrong,
    check_decision: Inspector = nothing_wrong,
) -> tuple[Auction, Closing | None]:
    """Every bid is screened again and every allocation checked for safety, with no solver."""
    opening = opening_of(entries)
    auction, closing = Auction(opening), None
    for entry in entries[1:]:
        if isinstance(entry, Round) and entry.number == auction.round and not auction.outcome:
            replay_round(auction, entry, check_bids=check_bids, check_decision=check_decision)
        elif isinstance(entry, Closing) and auction.outcome and not closing:
            closing = entry
        else:
            raise AuditError(f"an entry after round {len(auction.changes)} is out of order")
    return auction, closing


def replay_round(
    auction: Auction,
    entry: Round,
    *,
    check_bids: Inspector = nothing_wrong,
    check_decision: Inspector = nothing_wrong,
) -> None:
    _require(entry, [*_faults(auction, entry.answers), *_strangers(auction.opening, entry.decision)])
    _require(entry, check_bids(auction, entry))
    auction.close_round(entry.answers)
    _require(entry, check_decision(auction, entry))
    try:
        auction.apply(entry.decision)
    except UnsafeScheduleError as error:
        _require(entry, [f"the allocation is unsafe: {error}"])
    except KeyError as flight:
        _require(entry, [f"the auction ended, but {flight} has no payment"])


def _faults(auction: Auction, answers: Answers) -> Iterator[str]:
    for flight in (*answers.bids, *answers.refused):
        if flight not in auction.asks:
            yield f"{flight} answered without being asked"
        elif flight in answers.bids and (refusal := auction.screen(flight, answers.bids[flight])):
            yield f"the bid of {flight} should have been refused: {refusal.reason}"
    for flight in answers.returned:
        if not auction.may_return(flight):
            yield f"{flight} came back when it could not"


def _strangers(opening: Opening, decision: Decision) -> Iterator[str]:
    named = {x.flight for x in (*decision.landings, *decision.incumbent, *decision.held)} | {
        f for f, _ in decision.steps
    }
    named.update(found.flight for found in decision.externalities)
    for flight in sorted(named.difference(declaration.flight for declaration in opening.declarations)):
        yield f"the decision names {flight}, which never joined"


def _require(entry: Round, faults: list[str]) -> None:
    if faults:
        raise AuditError(f"round {entry.number}: {'; '.join(faults[:5])}")


def replay_service(
    entries: Iterable[Entry],
    record: Callable[[Update], None] = lambda update: None,
    check_decision: Inspector = nothing_wrong,
    first: int | None = None,
) -> Service:
    """From the start or from a checkpoint, which is entry number `first` if that is known.

    `record` is given each later update again. No solver is needed, unless `check_decision` uses one.
    """
    entries = iter(entries)
    match start := next(entries, None):
        case ServiceStarted():
            service = Service(start)
        case Checkpoint():
            service = Service.restored(start)
        case _:
            raise JournalError("it records no live service")
    for number, entry in enumerate(entries, (first or 1) + 1):
        try:
            if update := _apply(service, entry, check_decision):
                record(update)
        except (AuditError, UnsafeScheduleError) as error:
            counted = " from the checkpoint" * (not first and isinstance(start, Checkpoint))
            raise AuditError(f"entry {number}{counted}: {error}") from error
    return service


def _apply(service: Service, entry: Entry, check_decision: Inspector) -> Update | None:
    problem, replan = service.problem, service.replan
    match entry:
        case FlightNews(status) if service.is_news(status) and not service.objection(status):
            service.hear(entry)
        case AirportNews(bulletin) if not service.objection_to(bulletin):
            service.hear(entry)
        case Release() if not service.is_unsettled:
            return service.release(entry)
        case ReplanStarted():
            service.start_replan(entry)
        case Admission(landings) if problem and not replan:
            require_safe(problem.airport, problem.flights, landings)
            if lost := problem.held.keys() - {landing.flight for landing in landings}:
                raise AuditError(f"{min(lost)} held a safe slot, but was left out")
            service.admit(entry)
        case Round(number) if replan and number == replan.auction.round and not replan.auction.outcome:
            replay_round(replan.auction, entry, check_decision=check_decision)
        case ScheduleCommitted() if replan:
            _require_earned(replan, entry)
            return service.commit(entry)
        case Checkpoint() if not problem:
            if entry != service.checkpoint():
                raise AuditError("the checkpoint is not what the entries before it lead to")
        case _:
            raise AuditError("it is out of order, or should have been refused")
    return None


def _require_earned(replan: Replan, entry: ScheduleCommitted) -> None:
    """Ties may be broken in any way, but the bids must not prefer the auction's own schedule."""
    auction, won_by = replan.auction, replan.auction.last.landings
    if sorted(x.flight for x in replan.problem.real(entry.landings)) != sorted(
        x.flight for x in replan.admitted
    ):
        raise AuditError("the flights given slots are not those that were admitted")
    won = auction.book.excess(won_by)
    if auction.outcome and not auction.outcome.unscheduled and won is not None:
        committed = auction.book.excess(entry.landings)
        if committed is None or committed > won:
            raise AuditError("the schedule committed is worse, by the bids, than the one that won")
