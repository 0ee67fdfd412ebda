"""A custom bidding strategy. Run this file, or give it to a flight or a fleet:

slotbid fleet run/flights --strategy examples/custom_strategy.py:impatient
"""

from pathlib import Path

from flight_agent import UNIT, Ask, Bid, Profile, Terms, concede, straightforward

OPENING = 100 * UNIT


def impatient(profile: Profile, terms: Terms, ask: Ask) -> Bid:
    """Opens high and raises by twice the step. It saves rounds, and reveals more of the flight's costs."""
    if terms.mechanism != "xor" or (ask.standing and ask.standing.final):
        return straightforward(profile, terms, ask)
    return concede(profile, ask.standing.prices.highest + 2 * ask.step if ask.standing else OPENING)


if __name__ == "__main__":
    from launch import load, negotiate

    scenario = load(Path(__file__).with_name("yul-morning.json"))
    for name, strategy in (("straightforward", straightforward), ("impatient", impatient)):
        result = negotiate(scenario, strategies={flight.id: strategy for flight in scenario.flights})
        revealed = result.details["revealed"]
        print(f"{name}: cost {result.total_cost:g} in {result.rounds} rounds, {revealed:.0%} revealed")
