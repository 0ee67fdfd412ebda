"""The optimum of a tiny problem, by trying every time and runway for every flight."""

import math


def rank(problem, landings):
    """Required flights landed, earnings, flights landed."""
    requests = {request.flight: request for request in problem.requests}
    return (
        sum(requests[flight].required for flight, _, _ in landings),
        sum(requests[flight].prices.at(time) for flight, _, time in landings),
        len(landings),
    )


def _is_open(airport, request, runway, time):
    name = airport.names[runway - 1] if airport.names else str(runway)
    if request.runways and not any(name == own and first <= time for own, first in request.runways):
        return False
    for closure in airport.closures:
        applies = closure.runway == runway and closure.category in (None, request.category)
        if applies and closure.start <= time <= closure.end:
            return False
    return all(
        (time - rate.start) % _interval(rate) == 0 for rate in _rates_at(airport, runway, time) if rate.slots
    )


def _rates_at(airport, runway, time):
    return [
        rate for rate in airport.rates if rate.runway in (None, runway) and rate.start <= time <= rate.end
    ]


def _interval(rate):
    return math.ceil(3600 / rate.per_hour)


def _far_enough(airport, leader, follower):
    """Each is a request, its runway and its time."""
    (ahead, one, first), (behind, other, second) = leader, follower
    needed = [0]
    if one == other:
        needed += [
            airport.separation[ahead.category][behind.category],
            *map(_interval, _rates_at(airport, one, second)),
        ]
    for *pair, gaps in airport.dependencies:
        if sorted(pair) == sorted((one, other)):
            needed.append(
                gaps if isinstance(gaps, int) else gaps.get(ahead.category, {}).get(behind.category, 0)
            )
    return second - first >= max(needed)


def _fits(problem, request, runway, time, placed):
    if not _is_open(problem.airport, request, runway, time):
        return False
    own = request, runway, time
    for theirs in placed:
        other, _, other_time = theirs
        if not (_far_enough(problem.airport, theirs, own) or _far_enough(problem.airport, own, theirs)):
            return False
        if (other.flight in request.after and other_time >= time) or (
            request.flight in other.after and time >= other_time
        ):
            return False
    return True


def _keeps_shift(problem, placed):
    order = sorted(range(len(placed)), key=lambda place: placed[place][2])
    return problem.max_shift is None or all(abs(a - b) <= problem.max_shift for a, b in enumerate(order))


def is_feasible(problem, landings):
    slots = {flight: (runway, time) for flight, runway, time in landings}
    placed = []
    for request in problem.requests:
        if request.flight in slots:
            runway, time = slots[request.flight]
            offered = request.prices.get(time) is not None and 1 <= runway <= problem.airport.runways
            if not offered or not _fits(problem, request, runway, time, placed):
                return False
            placed.append((request, runway, time))
    return len(placed) == len(landings) and _keeps_shift(problem, placed)


def best_rank(problem):
    """The highest `rank` of any schedule."""
    requests = problem.requests
    options = [
        sorted(
            (
                (piece.at(time), time)
                for piece in request.prices.pieces
                for time in range(piece.start, piece.end + 1)
            ),
            reverse=True,
        )
        for request in requests
    ]
    best, airport = (0, 0, 0), problem.airport
    alike = not (
        airport.closures or airport.dependencies or airport.rates or any(r.runways for r in requests)
    )

    def visit(index, placed, required, earned):
        nonlocal best
        rest = [
            (request, offers[0][0])
            for request, offers in zip(requests[index:], options[index:], strict=True)
            if offers
        ]
        hope = (
            required + sum(request.required for request, _ in rest),
            earned + sum(top if request.required else max(top, 0) for request, top in rest),
            len(placed) + len(rest),
        )
        if hope <= best:
            return
        if index == len(requests):
            best = hope if _keeps_shift(problem, placed) else best
            return
        request = requests[index]
        in_use = max((runway for _, runway, _ in placed), default=0)
        runways = min(problem.airport.runways, in_use + 1) if alike else problem.airport.runways
        for price, time in options[index]:
            for runway in range(1, runways + 1):
                if _fits(problem, request, runway, time, placed):
                    visit(
                        index + 1,
                        [*placed, (request, runway, time)],
                        required + request.required,
                        earned + price,
                    )
        visit(index + 1, placed, required, earned)

    visit(0, [], 0, 0)
    return best
