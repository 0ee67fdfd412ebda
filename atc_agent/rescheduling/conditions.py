"""What the operator's bulletins make of an airport: its closures, its rates and its weather."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from atc_agent.scheduling.airport import Airport, Closure
from atc_agent.scheduling.safety import WeatherChanges
from protocol.live import Reopening
from protocol.messages import Bulletin
from protocol.spans import difference


def left_of(closure: Closure, reopening: Reopening) -> Iterator[Closure]:
    """The parts of a closure that still stand. One for a category is a rule of the runway, and all stays."""
    lifted: tuple[tuple[int, int], ...] = ()
    if closure.category is None and reopening.runway in (None, closure.runway):
        if reopening.end is not None:
            lifted = ((reopening.start, reopening.end),)
        elif closure.start <= reopening.start <= closure.end:
            lifted = ((reopening.start, closure.end),)
    for start, end in difference(((closure.start, closure.end),), lifted):
        yield closure._replace(start=start, end=end)


def as_told(airport: Airport, told: Iterable[tuple[int, Bulletin]]) -> tuple[Airport, WeatherChanges]:
    """The rules over a whole period, given when each bulletin was told. None binds before that time."""
    closures = [(closure.start, closure) for closure in airport.closures]
    airport, weather = replace(airport, closures=()), []
    for at, bulletin in told:
        if bulletin.reopening:
            closures = [(since, x) for since, each in closures for x in left_of(each, bulletin.reopening)]
        if bulletin.closure:
            closures += [(at, each) for each in airport.with_closure(bulletin.closure).closures]
        if bulletin.rate:
            airport = airport.with_rate(bulletin.rate.from_time(at))
        if bulletin.weather:
            weather.append((at, bulletin.weather))
    binding = (each._replace(start=max(since, each.start)) for since, each in closures if each.end >= since)
    airport = replace(airport, closures=tuple(binding))
    return airport, tuple((at, airport.under(each)) for at, each in weather)
