"""Scenarios built and varied in code.

Each is written out in the scenario format and read back, so the reader's checks are the only ones.
"""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from atc_agent.scheduling import airport as layout
from flight_agent.profile import Profile
from launch.api.building import (
    Airport,
    Flight,
    Separation,
    Time,
    document_of,
    has_time_of_day,
    in_seconds,
)
from launch.api.table import Table, paragraph
from launch.files.json_values import Fields, as_json, number
from launch.files.problems import BadValueError, Problems, quoted, suggestion
from launch.files.reading import Reading
from launch.files.scenario.reader import read_scenario
from launch.files.scenario.runways import rates_given, read_rate, runway_of, runways_given
from launch.files.scenario.separation import separation_seconds
from launch.model import scenario as model
from launch.model.clock import Clock
from launch.model.errors import InputError
from launch.model.notes import count
from protocol.live import MAX_STRETCH, THOUSAND, RunwayClosure, Weather

if TYPE_CHECKING:
    import pandas


class Scenario(model.Scenario):
    """An airport and its traffic: from `load` or `generate`, or built of an `Airport` and `Flight`s.

    It never changes. Each `with_` method, and `subset`, gives a new one, checked.
    """

    def __init__(
        self,
        airport: Airport | layout.Airport,
        flights: Iterable[Flight | Profile],
        *details: Any,
        **named: Any,
    ) -> None:
        listed: Any = tuple(flights)
        super().__init__(airport, listed, *details, **named)  # type: ignore[arg-type]
        if stated := [part for part in (airport, *listed) if isinstance(part, Airport | Flight)]:
            by_clock = self.clock == Clock() and any(map(has_time_of_day, stated))
            vars(self).update(vars(self._read()), clock=Clock("24h") if by_clock else self.clock)

    def with_runways(self, runways: int | str | Sequence[str]) -> "Scenario":
        """A count, or names. A closure of a numbered runway that is gone goes with it."""
        with _errors_in("with_runways"):
            runways_given(runways := as_json(runways))
        return self._read(Reading(runways=runways))

    def with_separation(
        self,
        table: Separation | os.PathLike[str] | None = None,
        *,
        approach_speed: float | None = None,
        stretch: float = 1,
        minimum: int = 1,
    ) -> "Scenario":
        """Another table: a built-in one's name, a file, or leader → follower → seconds.

        Each separation is then multiplied by `stretch`, as in bad weather, and raised to `minimum` seconds.
        """
        with _errors_in("with_separation, stretch"):
            thousandths = round(number(as_json(stretch), 1 / THOUSAND, MAX_STRETCH) * THOUSAND)
        with _errors_in("with_separation, minimum"):
            weather = Weather(stretch=thousandths, minimum=separation_seconds(as_json(minimum)))
        if isinstance(table, str | os.PathLike):
            changed = self._read(Reading(separation=os.fspath(table)), approach_speed=approach_speed)
        else:
            own = {} if table is None else {"separation": table}
            changed = self._read(None, approach_speed=approach_speed, **own)
        return vouched_for(replace(changed, airport=changed.airport.under(weather)))

    def with_rate(
        self,
        per_hour: float | str,
        start: Time | None = None,
        end: Time | None = None,
        *,
        runway: int | str | None = None,
        slots: bool = False,
    ) -> "Scenario":
        """At most `per_hour` movements on each runway, or on one, in place of any other rate in that period.

        The period is the whole day by default. A text such as `06:00-10:00=24` gives both, as `--rate` does.
        """
        scenario, problems = checked(self), Problems("with_rate")
        flights = scenario.flights
        with _errors_in("with_rate"):
            stated = {
                "start": min(flight.costs.start for flight in flights)
                if start is None
                else in_seconds(start),
                "end": max(flight.costs.end for flight in flights) if end is None else in_seconds(end),
            } | as_json({"per_hour": per_hour, "runway": runway, "slots": slots})
            if isinstance(per_hour, str):
                stated |= {key: v for key, v in rates_given(per_hour)[0].items() if v is not None}
        rate = read_rate(Fields(stated, None, "", problems), scenario.airport, stated["start"])
        problems.check()
        assert rate
        return replace(scenario, airport=scenario.airport.with_rate(rate))._read()

    def with_closure(self, start: Time, end: Time, *, runway: int | str | None = None) -> "Scenario":
        """One runway, or every one, is closed from `start` to `end`, and that is known in advance."""
        scenario = checked(self)
        with _errors_in("with_closure"):
            closed = None if runway is None else runway_of(scenario.airport, as_json(runway))
            closure = RunwayClosure(in_seconds(start), in_seconds(end), closed)
        return replace(scenario, airport=scenario.airport.with_closure(closure))._read()

    def subset(
        self,
        flights: Iterable[str] | Callable[[Profile], object] | None = None,
        *,
        airlines: Iterable[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
    ) -> "Scenario":
        """The flights that meet every condition given: ids or a test, airlines, and targets in a period.

        Events of the others go, and so does any need to land after one of them.
        """
        scenario = checked(self)
        kept = list(scenario.flights)
        with _errors_in("subset"):
            if callable(flights):
                kept = list(filter(flights, kept))
            elif flights is not None:
                wanted = _known(flights, [flight.id for flight in kept], "flight")
                kept = [flight for flight in kept if flight.id in wanted]
            if airlines is not None:
                wanted = _known(airlines, scenario.airlines.values(), "airline")
                kept = [flight for flight in kept if scenario.airlines.get(flight.id) in wanted]
            if start is not None:
                kept = [flight for flight in kept if flight.scheduled >= in_seconds(start)]
            if end is not None:
                kept = [flight for flight in kept if flight.scheduled <= in_seconds(end)]
            if not kept:
                raise BadValueError("no flight is left")
        return replace(scenario, flights=model.among_themselves(kept))._read()

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each flight, with its times in seconds."""
        return self._table().to_frame()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, model.Scenario) and _model(self) == _model(other)

    def __repr__(self) -> str:
        facts = [count(len(self.flights), "flight"), count(self.airport.runways, "runway")]
        facts += [count(len(set(self.airlines.values())), "airline")] * bool(self.airlines)
        facts += [count(len(self.events), "event")] * bool(self.events)
        return f"<Scenario {self.name!r}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        times = ("earliest", "target", "latest")
        shown = Table(row | {key: self.clock.show(row[key]) for key in times} for row in self._table())
        return "".join([paragraph(repr(self)[1:-1]), shown._repr_html_(), *map(paragraph, self.notes)])

    def _table(self) -> Table:
        return Table(
            {
                "flight": flight.id,
                "airline": self.airlines.get(flight.id),
                "category": flight.category,
                "operation": flight.operation,
                "earliest": flight.costs.start,
                "target": flight.scheduled,
                "latest": flight.costs.end,
            }
            for flight in self.flights
        )

    def _read(self, reading: Reading | None = None, **airport: Any) -> "Scenario":
        """Written out with those keys of the airport replaced, and read back with those options."""
        problems = Problems(f"scenario {quoted(self.name)}")
        document = document_of(self, problems)
        document["airport"] |= as_json(airport)
        read = read_scenario(document, self.name, reading or Reading(), problems)
        parts = {key: getattr(read, key) for key in ("airport", "flights", "airlines", "freeze", "events")}
        notes = tuple(dict.fromkeys([*self.notes, *read.notes]))
        return vouched_for(replace(_model(self), notes=notes, **parts))


def checked(scenario: object) -> Scenario:
    """With plain numbers in place of numpy's. Raises InputError for whatever a file could not hold."""
    if not isinstance(scenario, model.Scenario):
        raise InputError(f"scenario: expected a Scenario, as load() gives, not {type(scenario).__name__}")
    table = vars(scenario).get("_checked_table")
    if isinstance(scenario, Scenario) and table is not None and table == scenario.airport.separation:
        return scenario
    unchecked = Scenario(**_fields(scenario))
    return unchecked._read() if unchecked.flights else unchecked


def vouched_for(scenario: model.Scenario) -> Scenario:
    """Marks one that a reader or the generator made as checked.

    `replace` drops the mark. The mark is a copy of the table, which alone is likely to be changed in place.
    """
    marked, table = Scenario(**_fields(scenario)), scenario.airport.separation
    vars(marked)["_checked_table"] = {leader: dict(row) for leader, row in table.items()}
    return marked


def _fields(scenario: model.Scenario) -> dict[str, Any]:
    return {field.name: getattr(scenario, field.name) for field in fields(scenario)}


def _model(scenario: model.Scenario) -> model.Scenario:
    return model.Scenario(**_fields(scenario))


def _known(names: Iterable[str], known: Collection[str], kind: str) -> set[str]:
    wanted = {names} if isinstance(names, str) else set(map(str, names))
    for name in sorted(wanted.difference(known)):
        raise BadValueError(
            f"there is no {kind} {quoted(name)}" + f"; {suggestion(name, known)}" * bool(known)
        )
    return wanted


@contextmanager
def _errors_in(method: str) -> Iterator[None]:
    problems = Problems(method)
    with problems.at(""):
        yield
    problems.check()
