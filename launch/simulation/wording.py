"""What happens to the traffic, in sentences."""

from collections.abc import Iterator

from atc_agent.live.records import Move, Update
from launch.clock import Clock
from protocol.bidding import Landing
from protocol.live import Bulletin, Weather

CAUSES = {
    "closure": "the runway was closed",
    "emergency": "of an emergency",
    "precedence": "a flight that it must follow could not land before it",
    "times": "its times changed",
    "weather": "the weather lengthened the separations",
}


def update_in_words(update: Update, clock: Clock) -> Iterator[str]:
    """The lines of a live service's log."""
    return (f"{clock.show(update.now)}: {line}" for line in _lines(update, clock))


def forced_move(move: Move, clock: Clock) -> str:
    assert move.before
    assert move.cause
    fate = f"moved to {slot_in_words(move.after, clock)}" if move.after else "was lost"
    before = clock.show(move.before.time)
    return f"the frozen slot of {move.flight} at {before} {fate}, because {CAUSES[move.cause]}"


def slot_in_words(landing: Landing | None, clock: Clock) -> str:
    return f"runway {landing.runway} at {clock.show(landing.time)}" if landing else "no slot"


def _lines(update: Update, clock: Clock) -> Iterator[str]:
    for status, fate, landing in update.departures:
        words = f"landed on {slot_in_words(landing, clock)}" if landing else "could not land"
        yield f"{status.declaration.flight} {'was cancelled' if fate == 'cancelled' else words}"
    for news in update.news:
        if isinstance(news, Bulletin):
            yield from _bulletin(news, clock)
        elif news.emergency and not news.cancelled:
            yield f"{news.declaration.flight} has an emergency"
    for move in update.moves:
        if move.frozen:
            yield forced_move(move, clock)
        else:
            yield f"{move.flight} {'now has' if move.before else 'has'} {slot_in_words(move.after, clock)}"


def _bulletin(bulletin: Bulletin, clock: Clock) -> Iterator[str]:
    if shut := bulletin.closure:
        where = f"runway {shut.runway}" if shut.runway else "every runway"
        yield f"{where} is closed from {clock.show(shut.start)} to {clock.show(shut.end)}"
    if bulletin.weather:
        yield "the separations " + ("are back to normal" if bulletin.weather == Weather() else "have changed")
