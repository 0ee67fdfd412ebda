"""Rebuilding a live service from its journal, checking each entry on the way."""

from collections.abc import Callable, Sequence

from atc_agent.entries import Entry, Round
from atc_agent.journal import JournalError
from atc_agent.live.entries import Admission, Adoption, AirportNews, Convening, FlightNews, Founding, Release
from atc_agent.live.records import Update
from atc_agent.live.service import Service, Sitting
from atc_agent.replay import AuditError, Inspector, nothing_wrong, replay_round
from atc_agent.scheduling.safety import UnsafeScheduleError, require_safe


def replay_service(
    entries: Sequence[Entry], record: Callable[[Update], None], check_decision: Inspector = nothing_wrong
) -> Service:
    """`record` is given each update again. No solver is needed, unless `check_decision` uses one."""
    if not entries or not isinstance(founding := entries[0], Founding):
        raise JournalError("it records no live service")
    service = Service(founding)
    for number, entry in enumerate(entries[1:], 2):
        try:
            if update := _apply(service, entry, check_decision):
                record(update)
        except (AuditError, UnsafeScheduleError) as error:
            raise AuditError(f"entry {number}: {error}") from error
    return service


def _apply(service: Service, entry: Entry, check_decision: Inspector) -> Update | None:
    agenda, sitting = service.agenda, service.sitting
    match entry:
        case FlightNews(status) if service.is_news(status) and not service.objection(status):
            service.hear(entry)
        case AirportNews(bulletin) if not service.objection_to(bulletin):
            service.hear(entry)
        case Release() if not service.is_unsettled:
            return service.release(entry)
        case Convening():
            service.convene(entry)
        case Admission(landings) if agenda and not sitting:
            require_safe(agenda.airport, agenda.flights, landings)
            if lost := agenda.held.keys() - {landing.flight for landing in landings}:
                raise AuditError(f"{min(lost)} held a safe slot, but was left out")
            service.admit(entry)
        case Round(number) if sitting and (number, None) == _turn(sitting):
            replay_round(sitting.proceedings, entry, check_decision=check_decision)
        case Adoption() if sitting:
            _require_earned(sitting, entry)
            return service.adopt(entry)
        case _:
            raise AuditError("it is out of order, or should have been refused")
    return None


def _turn(sitting: Sitting) -> tuple[int, object]:
    return sitting.proceedings.auction.round, sitting.proceedings.auction.outcome


def _require_earned(sitting: Sitting, entry: Adoption) -> None:
    """Ties may be broken in any way, but the bids must not prefer the auction's own schedule."""
    auction = sitting.proceedings.auction
    if sorted(x.flight for x in sitting.agenda.real(entry.landings)) != sorted(
        x.flight for x in sitting.admitted
    ):
        raise AuditError("the flights given slots are not those that were admitted")
    won = auction.book.excess(auction.landings)
    if auction.outcome and not auction.outcome.unscheduled and won is not None:
        adopted = auction.book.excess(entry.landings)
        if adopted is None or adopted > won:
            raise AuditError("the schedule adopted is worse, by the bids, than the one that won")
