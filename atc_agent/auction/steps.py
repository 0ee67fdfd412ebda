"""Who is asked to raise under `xor`, and by how much. The end is optimal whatever the steps are."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from statistics import median_low

from atc_agent.auction.book import Book
from atc_agent.auction.records import Rules
from protocol.bidding import Landing
from protocol.limits import MAX_MONEY
from protocol.money import Money


def steps_for(
    rules: Rules, book: Book, round_number: int, landings: Sequence[Landing], losers: Sequence[str]
) -> dict[str, Money]:
    """Each loser's step, and once patience has run out, the steps that bring its neighbours level.

    In a long queue, a loser that raises only displaces the flight with the next lowest concession, and
    they would take turns for hundreds of rounds. The circle that has to keep up grows each round,
    and a flight that starts to lose late goes straight to that circle's median.
    """
    epsilon, reach = rules.terms.epsilon, round_number - rules.patience
    levels: dict[str, Money] = {}
    for loser in losers:
        concession = book.concession(loser)
        level = concession + epsilon * max(1, -(-concession * rules.growth // (100 * epsilon)))
        neighbours = list(_neighbours(book, landings, loser, reach))
        level = max(level, median_low(map(book.concession, neighbours or [loser])))
        for flight in (loser, *neighbours):
            if book.can_raise(flight) and book.concession(flight) < level:
                levels[flight] = max(level, levels.get(flight, 0))
    return {flight: min(level, MAX_MONEY) - book.concession(flight) for flight, level in levels.items()}


def _neighbours(book: Book, landings: Sequence[Landing], loser: str, reach: int) -> Iterator[str]:
    """Up to `reach` flights on each side of the loser's best time, as far as the queue is unbroken."""
    if reach <= 0 or loser not in book.bids:
        return
    wanted = book.bids[loser].prices.highest_time
    middle = bisect_left(landings, wanted, key=lambda landing: landing.time)
    for side in (landings[middle : middle + reach], reversed(landings[max(0, middle - reach) : middle])):
        previous = wanted
        for flight, _, time in side:
            if abs(time - previous) > book.airport.longest_separation:
                break
            previous = time
            yield flight
