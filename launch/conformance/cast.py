"""The flights that the bench plays against a controller."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from atc_agent.scheduling.airport import Airport
from broker.grants import Grant
from flight_agent.profile import Profile
from flight_agent.strategies import answer, straightforward
from launch.conformance.bench import Bench, Candidate, Heard
from launch.conformance.scorecard import Scorecard, demand
from launch.files.deployment.split import AIRPORT_FILE, write_split
from launch.model.scenario import Scenario
from protocol.bidding import FEATURES, Bid
from protocol.envelope import CONTROLLER, flight_address, flight_at
from protocol.limits import DEFAULT_DEADLINE
from protocol.messages import AskMessage, Award, BidMessage, Join, Message, Ping, Reject, Welcome

STRANGER = "ZZ999"
"""A flight that the airport's file does not list."""

MOST_ROUNDS = 2_000

Bidder = Callable[[Profile, AskMessage], Bid | None]


def honest(profile: Profile, ask: AskMessage) -> Bid:
    return answer(straightforward, profile, ask.terms, ask.ask)


class Cast:
    """`bids` holds every bid that each flight has sent, by round, and `asks` every ask that it got."""

    def __init__(self, bench: Bench, profiles: Sequence[Profile]) -> None:
        self.bench = bench
        self.profiles = {profile.id: profile for profile in profiles}
        self.bids: dict[str, dict[int, Bid]] = {flight: {} for flight in self.profiles}
        self.asks: dict[str, dict[int, AskMessage]] = {flight: {} for flight in self.profiles}
        self.awards: dict[str, Award] = {}
        self.features: set[str] = set()

    def say(self, flight: str, message: Message | bytes) -> None:
        self.bench.send(flight_address(flight), CONTROLLER, message)

    def await_controller(self) -> None:
        """Pings until anything comes back. Until the controller is there, the broker turns the pings away."""
        flight = next(iter(self.profiles))
        self.bench.first(
            lambda heard: True,
            "word",
            self.bench.candidate.start_wait,
            nudge=lambda: self.say(flight, Ping()),
        )

    def join(self, flight: str, features: tuple[str, ...] = FEATURES) -> None:
        self.say(flight, Join(self.profiles[flight].declaration(), features=features))
        self.features = set(self.bench.expect(Welcome, flight_address(flight)).features)

    def rejected(self, flight: str, message: Message | bytes, *codes: str) -> None:
        self.say(flight, message)
        code = self.bench.expect(Reject, flight_address(flight), lambda reject: reject.code != "late").code
        demand(code in codes, f"the code was {code}, not {codes[0]}")

    def answer(self, flight: str, ask: AskMessage, bidder: Bidder = honest) -> None:
        self.asks[flight][ask.round] = ask
        if bid := bidder(self.profiles[flight], ask):
            if ask.entitlement and bid.quote is None:  # a rule-breaker breaks only its own rule
                bid = replace(bid, quote=honest(self.profiles[flight], ask).quote)
            self.bids[flight][ask.round] = bid
            self.say(flight, BidMessage(ask.auction, ask.round, bid))

    def play(
        self, bidders: Mapping[str, Bidder], after_each: Callable[[str], None] = lambda flight: None
    ) -> None:
        """Answer asks until the first award. A silent flight makes the controller wait out its deadline."""
        while True:
            address, message = self.bench.first(
                self._is_call, "`ask` or `award`", DEFAULT_DEADLINE + self.bench.candidate.wait
            )
            flight = str(flight_at(address))
            if isinstance(message, Award):
                self.awards[flight] = message
                return
            assert isinstance(message, AskMessage)
            demand(message.round <= MOST_ROUNDS, f"the auction was not over after {MOST_ROUNDS} rounds")
            self.answer(flight, message, bidders.get(flight, honest))
            after_each(flight)

    def award_of(self, flight: str) -> Award:
        if flight not in self.awards:
            self.awards[flight] = self.bench.expect(Award, flight_address(flight))
        return self.awards[flight]

    def _is_call(self, heard: Heard) -> bool:
        return isinstance(heard.message, AskMessage | Award) and flight_at(heard.recipient) in self.profiles


@contextmanager
def casting(
    candidate: Candidate, card: Scorecard, airport: Airport, profiles: Sequence[Profile]
) -> Iterator[Cast]:
    def write_files(folder: Path) -> dict[str, Path]:
        write_split(Scenario(airport, tuple(profiles), "conformance"), folder, fleets={})
        return {"airport": folder / AIRPORT_FILE}

    flights = [STRANGER, *(profile.id for profile in profiles)]
    roles = Grant("the controller", "controller"), Grant("the bench", flights=frozenset(flights))
    with Bench(candidate, roles, [*map(flight_address, flights)]).running(write_files) as bench:
        try:
            cast = Cast(bench, profiles)
            with card.rule("C1", essential=True):
                cast.await_controller()
            yield cast
        finally:
            bench.judge_form(card, "C18")
