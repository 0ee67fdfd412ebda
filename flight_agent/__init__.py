"""One flight: its private costs, its bidding strategy and its process.

The public names are all that a custom strategy needs. docs/deployment.md shows one.
"""

from flight_agent.profile import Profile
from flight_agent.strategies import Strategy, concede, straightforward
from protocol.bidding import Ask, Bid, Terms
from protocol.curve import Curve, Piece
from protocol.money import UNIT

__all__ = [
    "UNIT",
    "Ask",
    "Bid",
    "Curve",
    "Piece",
    "Profile",
    "Strategy",
    "Terms",
    "concede",
    "straightforward",
]
