"""The safety check, applied to a whole scenario."""

from collections.abc import Iterator, Sequence

from atc_agent.scheduling import safety
from launch.errors import SlotbidError
from launch.scenario import Scenario
from protocol.bidding import Landing


def violations(scenario: Scenario, landings: Sequence[Landing]) -> Iterator[str]:
    return safety.violations(scenario.airport, scenario.declarations(), landings)


def require_safe(scenario: Scenario, landings: Sequence[Landing]) -> None:
    for violation in violations(scenario, landings):
        raise SlotbidError(f"a bug in slotbid made an unsafe schedule, which is withheld: {violation}")
