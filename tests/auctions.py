"""Small scenarios, and a controller and flights to hold their auctions, for tests of the agents."""

import random

from atc_agent.auction import Rules
from atc_agent.controllers.single import Setup
from atc_agent.scheduling.airport import Airport
from flight_agent import UNIT, Curve, Profile, Terms
from launch.model.scenario import Scenario
from tests.random_problems import random_airport, random_flights

TERMS = {
    "xor": Terms(epsilon=2 * UNIT),
    "vcg": Terms(epsilon=2 * UNIT, payments="vcg"),
    "thesis": Terms("thesis", 5 * UNIT, seed=3),
    "exchange": Terms(epsilon=2 * UNIT, payments="exchange"),
}


def random_scenario(seed, size=None):
    rng = random.Random(seed)
    airport = random_airport(rng)
    return Scenario(airport, tuple(random_flights(rng, airport, size)))


def rush(size=3, latest=2_000):
    """Flights A, B, C... all want to land at 100, a minute apart. Each minds delay more than the last."""
    flights = (
        Profile(
            chr(ord("A") + number), "medium", Curve.early_late(100, 100, latest, 0, (number + 1) * UNIT), 100
        )
        for number in range(size)
    )
    return Scenario(Airport(1, {"medium": {"medium": 60}}), tuple(flights), "rush")


def setup_of(scenario, terms=None):
    """As `atc` has it: the flights are known by name alone."""
    return Setup(scenario.airport, Rules(terms or Terms()), dict.fromkeys(f.id for f in scenario.flights))
