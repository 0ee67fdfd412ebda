"""Each entry as a flight: its category, its window, its costs and its runways."""

from collections import Counter

from flight_agent.profile import DEFAULT_NOTICE, Profile
from launch.files.problems import BadValueError, Problems, quoted
from launch.files.reading import DEFAULT_MAX_DELAY, DEFAULT_MAX_EARLY, Reading
from launch.files.scenario.airport import AirportDraft
from launch.files.scenario.checks import SPAN_LIMIT
from launch.files.scenario.separation import Categories
from launch.files.timetable.aircraft import types_of
from launch.files.timetable.amounts import Amounts
from launch.files.timetable.columns import Entry
from launch.files.timetable.delay_costs import PRICED_AS, costs_around_target, with_deadline
from launch.files.timetable.names import Names
from launch.files.timetable.numbers import yes_or_no
from launch.files.timetable.runways import runway_choice
from launch.files.timetable.times import Number
from launch.files.timetable.wake import Classifier
from launch.model.clock import DAY, duration
from launch.model.notes import count
from protocol.curve import Curve
from protocol.limits import MAX_SPAN
from protocol.money import Money

MOST_PASSENGERS = 1_000


class Flights:
    """Gathers `profiles`, and counts the flights for which each thing had to be assumed."""

    def __init__(self, airport: AirportDraft, number: Number, reading: Reading, problems: Problems) -> None:
        assert airport.categories is not None
        self._layout, self._categories = airport.layout, airport.categories
        self._number, self._reading, self._problems = number, reading, problems
        self._amounts, self._classifier = Amounts(number, problems), Classifier()
        self._assumed: Counter[str] = Counter()
        self._by_default: list[Entry] = []
        self.profiles: list[Profile] = []

    def add(self, entry: Entry, names: Names, times: dict[str, int] | None, absent: set[str]) -> None:
        """One without a name or times has an error already, but its other cells are still checked."""
        problems = self._problems
        amounts = self._amounts.of(entry)
        after: tuple[str, ...] = ()
        runways: tuple[tuple[str, int], ...] = ()
        passengers = None
        with problems.at(entry.place("runway")):
            runways = runway_choice(self._layout, entry)
        if (keeps_slot := yes_or_no(entry.cell("keeps_slot"))) is None:
            problems.add(
                entry.place("keeps_slot"), f"{quoted(entry.cell('keeps_slot'))} is neither yes nor no"
            )
        with problems.at(entry.place("passengers")):
            passengers = None if entry.cell("late_cost") else self._passengers(entry.cell("passengers"))
        if times is None or not (name := names.of.get(entry)):
            return
        with problems.at(entry.place()):
            after = names.leaders(entry, absent)
        with problems.at(entry.place()):
            _check_order(entry, times)
            category, size = self._classify(entry, name, self._categories.of(entry.operation))
            costs = self._costs(entry, size, times, amounts, passengers)
            if "appears" not in times:
                self._assume(
                    f"that a flight appears, in a simulation, {duration(DEFAULT_NOTICE)} before its window"
                )
            if (appears := times.get("appears", costs.start - DEFAULT_NOTICE)) > costs.end:
                raise BadValueError("it appears after the last time at which it can land")
            public = after, None, appears, bool(keeps_slot), entry.operation, runways
            self.profiles.append(
                Profile(name, category, costs, times["target"], amounts.get("revenue"), *public)
            )

    def currency(self) -> str | None:
        return self._amounts.currency(self._by_default)

    def note_assumptions(self) -> None:
        self._classifier.warn(self._problems)
        for assumption, flights in self._assumed.items():
            some = f", for {count(flights, 'flight')}," if flights < len(self.profiles) else ""
            self._problems.note(f"assumed{some} {assumption}")

    def _assume(self, assumption: str) -> None:
        self._assumed[assumption] += 1

    def _passengers(self, text: str) -> int | None:
        if text and not 0 <= self._number(text) <= MOST_PASSENGERS:
            raise BadValueError(
                f"{quoted(text)} is not a number of passengers, from 0 to {MOST_PASSENGERS:,}"
            )
        return round(self._number(text)) if text else None

    def _classify(self, entry: Entry, name: str, categories: Categories) -> tuple[str, str]:
        """Its category, and the category or type whose default costs it has."""
        stated, aircraft = entry.cell("category"), entry.cell("aircraft")
        if (default := self._reading.default_aircraft) and not stated and not aircraft:
            self._assume(f"the aircraft {quoted(default)} (--default-aircraft)")
            aircraft = default
        category, size = self._classifier.classify(categories, name, stated, aircraft)
        priced = (
            {PRICED_AS.get(each) for each in types_of(aircraft)} if self._reading.costs == "type" else set()
        )
        return category, (len(priced) == 1 and priced.pop()) or size

    def _window(self, entry: Entry, times: dict[str, int]) -> tuple[int, int]:
        reading, target = self._reading, times["target"]
        usual = DEFAULT_MAX_EARLY if entry.operation == "arrival" else 0
        lead = usual if reading.max_early is None else reading.max_early
        lag = DEFAULT_MAX_DELAY if reading.max_delay is None else reading.max_delay
        if "earliest" not in times:
            opens = f"a window that opens {duration(lead)} before the target"
            self._assume(f"{opens if lead or usual else 'that no departure leaves early'} (--max-early)")
        if "latest" not in times:
            self._assume(f"a window that closes {duration(lag)} after the target (--max-delay)")
        earliest, latest = times.get("earliest", target - lead), times.get("latest", target + lag)
        if "deadline" in times and not entry.cell("miss_cost"):
            if times["deadline"] < target:
                raise BadValueError(
                    'its deadline is before its target; give the cost of that under "miss cost"'
                )
            self._assume("that a deadline with no cost of missing it must be met")
            latest = min(latest, times["deadline"])
        if (span := latest - min(earliest, times.get("appears", earliest))) > MAX_SPAN:
            raise BadValueError(f"its times span {span / DAY:,.1f} days, over {SPAN_LIMIT}")
        return earliest, latest

    def _costs(
        self,
        entry: Entry,
        size: str,
        times: dict[str, int],
        amounts: dict[str, Money],
        passengers: int | None,
    ) -> Curve:
        target, (earliest, latest) = times["target"], self._window(entry, times)
        if not entry.cell("late_cost"):
            self._by_default.append(entry)
            basis = "aircraft type" if size in PRICED_AS else "wake category"
            basis += " and passengers" * (passengers is not None)
            where = "costs of waiting at the gate" if entry.operation == "departure" else "delay costs"
            self._assume(f"default {where} by {basis}, in euros")
        if not entry.cell("early_cost") and earliest < target:
            self._assume("that a second early costs as much as the first second late")
        rates = amounts.get("early_cost"), amounts.get("late_cost")
        costs = costs_around_target(
            size, target - earliest, latest - target, *rates, entry.operation, passengers
        )
        if not amounts.get("miss_cost"):
            return costs.delayed(target)
        if "deadline" not in times:
            raise BadValueError("it has a cost of missing a deadline, but no deadline")
        return with_deadline(costs.delayed(target), times["deadline"], amounts["miss_cost"])


def _check_order(entry: Entry, times: dict[str, int]) -> None:
    for first, second in (("earliest", "target"), ("target", "latest"), ("appears", "latest")):
        if first in times and second in times and times[first] > times[second]:
            raise BadValueError(
                " is after ".join(f"{field} ({entry.cell(field)})" for field in (first, second))
            )
