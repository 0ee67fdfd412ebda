"""Finding the instances in a folder, and the best cost known for each."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from atc_agent.scheduling.airport import Airport
from flight_agent.profile import Profile
from launch import InputError, load, save
from launch.model.scenario import Scenario
from protocol.bidding import DEPARTING, Operation
from protocol.curve import Curve
from protocol.money import UNIT


@dataclass(frozen=True)
class Case:
    """`family` is the name of the folder that it came from."""

    family: str
    name: str
    file: Path
    runways: int
    best_known: float | None = None
    published_proof: bool | None = None
    periods: bool = False
    """Whether it has closures or rates, which the rivals' own models do not know."""

    @property
    def key(self) -> str:
        return f"{self.family}/{self.name}/{self.runways}"


def find_cases(root: Path, scratch: Path) -> Iterator[Case]:
    """A folder with a list of known costs gives the cases on it. Any other gives each scenario in it."""
    for folder in [root, *sorted(path for path in root.rglob("*") if path.is_dir())]:
        family = folder.resolve().name
        if (folder / "best-known.csv").exists():
            for row in _rows(folder / "best-known.csv"):
                name, proof = row["instance"], row["published_proof"] == "yes"
                file = folder / f"{name}.txt"
                if "runways" not in row:
                    save(scratch / f"{name}.json", milan(file))
                    file = scratch / f"{name}.json"
                yield Case(family, name, file, int(row.get("runways", 1)), float(row["cost"]), proof)
        elif (folder / "optima.csv").exists():
            for row in sorted(_rows(folder / "optima.csv"), key=lambda row: _natural(row["instance"])):
                name, scenario = row["instance"], delay_classes(folder / row["instance"])
                save(scratch / f"{name}.json", scenario)
                yield Case(
                    family, name, scratch / f"{name}.json", scenario.airport.runways, float(row["cost"])
                )
        else:
            yield from _scenarios(family, folder)


def _scenarios(family: str, folder: Path) -> Iterator[Case]:
    seen = folder / "best-seen.csv"
    costs = (
        {row["scenario"]: float(row.get("best_seen") or row["cost"]) for row in _rows(seen)}
        if seen.exists()
        else {}
    )
    for file in sorted(filter(Path.is_file, folder.iterdir()), key=lambda file: _natural(file.name)):
        try:
            airport = load(file).airport
        except InputError:
            continue  # notes and tables lie beside the instances
        periods = bool(airport.closures or airport.rates)
        yield Case(family, file.stem, file, airport.runways, costs.get(file.stem), periods=periods)


def delay_classes(file: Path) -> Scenario:
    """`count classes runways`, then `target latest class` for each aircraft, then the separations."""
    size, classes, runways, *numbers = map(int, file.read_text().split())
    flights = []
    for index in range(size):
        target, latest, category = numbers[3 * index : 3 * index + 3]
        costs = Curve.early_late(target, target, latest, 0, UNIT)
        flights.append(Profile(str(index + 1), str(category), costs, target))
    gaps = numbers[3 * size :]
    separation = {str(a): {str(b): gaps[a * classes + b] for b in range(classes)} for a in range(classes)}
    return Scenario(Airport(runways, separation), tuple(flights), file.name)


def milan(file: Path) -> Scenario:
    """A count, then `callsign type wake A/D hhmm weight`. A minute late costs the weight; none is early.

    Everything is on whole minutes, so one second here stands for a minute.
    """
    wakes = {"H": "heavy", "M": "medium", "L": "light"}
    rows = [name + suffix for suffix in ("", DEPARTING) for name in wakes.values()]
    separation = {leader: dict.fromkeys(rows, 2) for leader in rows}
    separation["medium"]["light"], separation["heavy"]["light"] = 3, 4
    lines = [line.split() for line in file.read_text().splitlines()[1:] if line.strip()]
    flights = []
    for number, (callsign, _, wake, kind, hhmm, weight) in enumerate(lines, 1):
        minute = 60 * int(hhmm[:-2]) + int(hhmm[-2:])
        costs = Curve.early_late(minute, minute, minute + 4 * len(lines), 0, int(weight) * UNIT)
        operation: Operation = "departure" if kind == "D" else "arrival"
        flights.append(Profile(f"{number} {callsign}", wakes[wake], costs, minute, operation=operation))
    return Scenario(Airport(1, separation), tuple(flights), file.stem)


def _rows(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text().splitlines()))


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
