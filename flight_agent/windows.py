"""A cost curve as the priced windows that the `thesis` mechanism bids on."""

from functools import lru_cache
from itertools import pairwise

from flight_agent.profile import Profile
from protocol.curve import Piece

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
