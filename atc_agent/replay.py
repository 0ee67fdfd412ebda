"""Rebuilding an auction from its journal, checking each round on the way."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from atc_agent.auction import Auction
from atc_agent.auction.records import Decision
from atc_agent.entries import Answers, Closing, Entry, Opening, Round
from atc_agent.journal import JournalError
from atc_agent.proceedings import Proceedings
from atc_agent.roster import Roster
from atc_agent.scheduling.safety import UnsafeScheduleError

Inspector = Callable[[Auction, Round], list[str]]
"""Says what is wrong with a round, given the auction as it stood."""


class Replayed(NamedTuple):
    proceedings: Proceedings
    closing: Closing | None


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
    return opening


def replay(
    entries: Sequence[Entry],
    *,
    check_bids: Inspector = nothing_wrong,
    check_decision: Inspector = nothing_wrong,
) -> Replayed:
    """Every bid is screened again and every allocation checked for safety, with no solver."""
    opening = opening_of(entries)
    proceedings, closing = Proceedings(opening), None
    auction = proceedings.auction
    for entry in entries[1:]:
        if isinstance(entry, Round) and entry.number == auction.round and not auction.outcome:
            replay_round(proceedings, entry, check_bids=check_bids, check_decision=check_decision)
        elif isinstance(entry, Closing) and auction.outcome and not closing:
            closing = entry
        else:
            raise AuditError(f"an entry after round {len(proceedings.changes)} is out of order")
    return Replayed(proceedings, closing)


def replay_round(
    proceedings: Proceedings,
    entry: Round,
    *,
    check_bids: Inspector = nothing_wrong,
    check_decision: Inspector = nothing_wrong,
) -> None:
    opening, auction = proceedings.opening, proceedings.auction
    _require(entry, [*_faults(proceedings, entry.answers), *_strangers(opening, entry.decision)])
    _require(entry, check_bids(auction, entry))
    proceedings.close_round(entry.answers)
    _require(entry, check_decision(auction, entry))
    try:
        proceedings.apply(entry.decision)
    except UnsafeScheduleError as error:
        _require(entry, [f"the allocation is unsafe: {error}"])
    except KeyError as flight:
        _require(entry, [f"the auction ended, but {flight} has no payment"])


def _faults(proceedings: Proceedings, answers: Answers) -> Iterator[str]:
    auction = proceedings.auction
    for flight in (*answers.bids, *answers.refused):
        if flight not in auction.asks:
            yield f"{flight} answered without being asked"
        elif flight in answers.bids and (refusal := auction.screen(flight, answers.bids[flight])):
            yield f"the bid of {flight} should have been refused: {refusal.reason}"
    for flight in answers.returned:
        if not proceedings.may_return(flight):
            yield f"{flight} came back when it could not"


def _strangers(opening: Opening, decision: Decision) -> Iterator[str]:
    named = {
        line[0] for line in (*decision.landings, *decision.fallback, *decision.steps, *decision.externalities)
    }
    for flight in sorted(named.difference(declaration.flight for declaration in opening.declarations)):
        yield f"the decision names {flight}, which never joined"


def _require(entry: Round, faults: list[str]) -> None:
    if faults:
        raise AuditError(f"round {entry.number}: {'; '.join(faults[:5])}")
