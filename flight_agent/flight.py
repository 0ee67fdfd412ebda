"""A flight in one auction: it answers each ask, accepts its award, and leaves when told that it may.

It keeps nothing between asks, so a repeated ask gets the same bid and a restart loses nothing.
"""

from dataclasses import dataclass

from flight_agent.member import USUAL_HABITS, Habits, Member
from flight_agent.profile import Profile
from flight_agent.strategies import Strategy, straightforward
from protocol.bidding import Bid, Landing, Receipt
from protocol.envelope import CONTROLLER
from protocol.messages import Accept, Allocation, AskMessage, Award, BidMessage, Message
from protocol.money import Money


@dataclass(frozen=True)
class Awarded:
    """What a flight tells its owner, and nobody else: its slot, if it has one, and what that costs it."""

    flight: str
    landing: Landing | None
    receipt: Receipt | None
    cost: Money | None


class Flight(Member):
    def __init__(
        self, profile: Profile, strategy: Strategy = straightforward, habits: Habits = USUAL_HABITS
    ) -> None:
        super().__init__(profile.declaration(), habits)
        self.profile = profile
        self.awarded: Awarded | None = None
        self._strategy = strategy

    def on_controller(self, message: Message) -> None:
        match message:
            case AskMessage():
                self._bid(message)
            case Award():
                self._take(message)
            case Allocation():
                self._follow(message)

    def on_abandoned(self, reason: str) -> None:
        if self.awarded:
            self.finished = True  # only the leave to go was lost
        else:
            self.fail(reason)

    def _bid(self, message: AskMessage) -> None:
        try:
            bid = self._strategy(self.profile, message.terms, message.ask)
            if not isinstance(bid, Bid):
                raise TypeError(f"it returned {type(bid).__name__}, not a Bid")
            self.send(CONTROLLER, BidMessage(message.auction, message.round, bid))
        except Exception as error:  # a strategy is its author's code, and may raise anything
            self.fail(f"its strategy failed in round {message.round}: {type(error).__name__}: {error}")

    def _take(self, award: Award) -> None:
        landing = award.landing
        cost = self.profile.costs.get(landing.time) if landing else None
        if landing and (cost is None or landing.flight != self.profile.id):
            self.fail(f"it was awarded {landing.flight}'s landing at {landing.time}, which it cannot make")
            return
        awarded = Awarded(self.profile.id, landing, award.receipt, cost)
        if awarded != self.awarded:
            self.awarded = awarded
            self.emit(awarded)
        if award.closing:
            self.finished = True
        else:
            self.send(CONTROLLER, Accept(award.auction))

    def _follow(self, allocation: Allocation) -> None:
        if self.profile.id in allocation.removed:
            self.say(f"round {allocation.round}: no slot")
        for flight, runway, time in allocation.placed:
            if flight == self.profile.id:
                self.say(f"round {allocation.round}: runway {runway} at {time}")
