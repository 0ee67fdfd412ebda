"""How a flight bids. A strategy is a pure function, so asking twice gives the same answer."""

import random
from collections.abc import Callable

from flight_agent.profile import Profile
from flight_agent.windows import priced_windows
from protocol.bidding import Ask, Bid, Terms
from protocol.curve import Curve, Piece
from protocol.limits import MAX_MONEY
from protocol.money import Money

Strategy = Callable[[Profile, Terms, Ask], Bid]

DEFAULT_RAISES = 10
"""Under `thesis`, a flight with no revenue can afford this many raises on its dearest window."""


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
