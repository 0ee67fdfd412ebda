"""How a flight bids. A strategy is a pure function, so asking twice gives the same answer."""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from flight_agent.profile import Profile
from protocol.bidding import Ask, Bid, Terms
from protocol.curve import Curve, Piece
from protocol.limits import MAX_MONEY
from protocol.money import Money

Strategy = Callable[[Profile, Terms, Ask], Bid]

DEFAULT_RAISES = 10
"""Under `thesis`, a flight with no revenue can afford this many raises on its dearest window."""


def answer(strategy: Strategy, profile: Profile, terms: Terms, ask: Ask) -> Bid:
    """A strategy's bid. In an exchange, it gets the true quote unless the strategy gives one.

    Nobody ends worse off there, so the strategy is not shown a revenue to stop at.
    """
    bid = strategy(replace(profile, revenue=None) if ask.entitlement else profile, terms, ask)
    if not isinstance(bid, Bid):
        raise TypeError(f"it returned {type(bid).__name__}, not a Bid")
    if ask.entitlement and bid.quote is None:
        return replace(bid, quote=profile.costs.at(ask.entitlement.time) - profile.costs.lowest)
    return bid


def straightforward(profile: Profile, terms: Terms, ask: Ask) -> Bid:
    """Bid as the mechanism intends, by the flight's true costs."""
    if ask.standing and ask.standing.final:
        return ask.standing
    if terms.mechanism == "thesis":
        return _most_profitable_window(profile, terms, ask)
    return concede(profile, ask.standing.prices.highest + ask.step if ask.standing else 0)


def concede(profile: Profile, concession: Money) -> Bid:
    """The `xor` bid: `concession` for the cheapest time, and less by the extra cost for each other.

    A flight with a revenue stops at zero profit, and says that the bid is final.
    """
    cheapest = profile.costs.lowest
    most = MAX_MONEY if profile.revenue is None else min(MAX_MONEY, max(0, profile.revenue - cheapest))
    level = cheapest + min(concession, most)
    return Bid(profile.costs.at_most(level).negated().raised(level), final=concession >= most)


def _most_profitable_window(profile: Profile, terms: Terms, ask: Ask) -> Bid:
    """Thesis §5.7.2. A flight is only asked after losing, so each window it has tried costs ε more."""
    windows = priced_windows(profile)
    revenue = profile.revenue
    if revenue is None:
        revenue = max(window.value for window in windows) + DEFAULT_RAISES * terms.epsilon
    raised = {(tried.start, tried.end): tried.value + terms.epsilon for tried in ask.history}
    offers = [
        Piece(window.start, window.end, raised.get((window.start, window.end), 0)) for window in windows
    ]
    profits = [revenue - window.value - offer.value for window, offer in zip(windows, offers, strict=True)]
    best = max(profits)
    ties = [offer for offer, profit in zip(offers, profits, strict=True) if profit == best]
    offer = random.Random(f"{terms.seed} {profile.id} {ask.round}").choice(ties)
    if ask.standing and (best < 0 or offer.value > MAX_MONEY):
        return Bid(ask.standing.prices, final=True)
    return Bid(Curve((offer,)), final=best < 0)


DOUBLINGS = 4
"""The windows next to the cheapest time are a sixteenth of the curve's length. Outwards they double."""


@lru_cache(maxsize=1024)
def priced_windows(profile: Profile) -> tuple[Piece, ...]:
    """Flat pieces stay whole. Sloped ones are cut, and each part is priced at its middle.

    The controller may pick any second of a window, so the cheapest second is a window by itself.
    """
    costs = profile.costs
    if profile.ultimate:
        costs = costs.without((profile.ultimate,)) or costs
    reaches = [(costs.end - costs.start >> halvings) + 1 for halvings in range(1, DOUBLINGS + 1)]
    cuts = {costs.lowest_time + side * reach for reach in reaches for side in (-1, 1)}
    cuts |= {costs.lowest_time, costs.lowest_time + 1}
    windows = []
    for piece in costs.pieces:
        inner = sorted(cut for cut in cuts if piece.slope and piece.start < cut <= piece.end)
        for start, after in pairwise([piece.start, *inner, piece.end + 1]):
            windows.append(Piece(start, after - 1, (piece.at(start) + piece.at(after - 1)) // 2))
    return tuple(windows)
