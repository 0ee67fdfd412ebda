"""What a flight adds to its own costs when slots are auctioned again: the cost of being moved."""

from fractions import Fraction

from flight_agent.profile import Profile
from protocol.curve import Curve, Piece
from protocol.situation import WHOLE_WEIGHT, Situation


def costs_in(profile: Profile, situation: Situation) -> Curve:
    """What each time that is open to the flight would cost it in this rescheduling."""
    costs = profile.costs.within(situation.times)
    if situation.held is None:
        return costs
    return costs.plus(displacement(profile, situation.held, situation.weight))


def displacement(profile: Profile, held: int, weight: int = WHOLE_WEIGHT) -> Curve:
    """The cost of moving from `held`: the rise in cost, on the side away from the target.

    With early and late penalties this is the rule of Beasley et al. (2004). A flight that can no longer
    make the time that it held has only itself to blame, and moves for nothing.
    """
    costs, target = profile.costs, _target(profile)
    if (before := costs.get(held)) is None:
        return Curve.flat(costs.spans)
    away = costs.start if held <= target else held, costs.end if held >= target else held
    rise = costs.within((away,)).raised(-before).negated().at_most(0).negated()
    free = Curve.flat(costs.spans).without(rise.spans)
    return Curve(tuple(sorted([*free.pieces, *(_weighted(piece, weight) for piece in rise.pieces)])))


def _target(profile: Profile) -> int:
    """The scheduled time if no other is cheaper, or else the first that is cheapest."""
    costs = profile.costs
    return profile.scheduled if costs.get(profile.scheduled) == costs.lowest else costs.lowest_time


def _weighted(piece: Piece, weight: int) -> Piece:
    """Rounded from the cheaper end, so that a piece which touches zero still does."""
    if weight == WHOLE_WEIGHT:
        return piece
    cheaper = piece.start if piece.slope >= 0 else piece.end
    value, slope = (round(Fraction(x * weight, WHOLE_WEIGHT)) for x in (piece.at(cheaper), piece.slope))
    return Piece(piece.start, piece.end, value - slope * (cheaper - piece.start), slope)
