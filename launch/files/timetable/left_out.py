"""Rows that take no slot: cancelled, diverted, codeshare and surface ones, and those that repeat another."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Literal

from launch.files.problems import Problems
from launch.files.timetable.columns import FLIGHT_NUMBER, Entry, first_filled
from launch.files.timetable.headers import words_of
from launch.files.timetable.numbers import in_digits, yes_or_no
from launch.files.timetable.stamps import HALF_DAY
from launch.model.clock import HOUR
from launch.model.notes import count, listing

Reason = Literal["cancelled", "diverted", "codeshare", "surface", "superseded"]

GONE_WORDS: dict[Reason, str] = {
    "cancelled": "cancel* annul* anulad* gestrichen gecancel* geannul* storn* innstilt installt aflyst "
    "peruttu odwo* zrusen* iptal отмен* 取消 已取消 欠航 결항 "
    "cxl cnx cnl cncl canx",
    "diverted": "divert* diversion dvt umgeleitet deroute* desviad* dirottat* uitgeweken redirected",
}
"""Without accents. A star stands for any ending."""
GONE = {
    reason: re.compile(r"(?<!not )\b({})\b(?! from)".format("|".join(words.replace("*", r"\w*").split())))
    for reason, words in GONE_WORDS.items()
}
STATUS_CODES: dict[str, Reason] = {"cx": "cancelled", "div": "diverted"}
"""These count only by themselves, since CX is also an airline."""
MARKED_CODESHARE = re.compile(r"(is)?code[- ]?shared?( flight| of .+)?", re.IGNORECASE)
NAMES_A_PARTNER = re.compile(r"code[- ]?share|operated", re.IGNORECASE)
PARTNER = re.compile(rf"\b{FLIGHT_NUMBER.pattern}")
PLAINLY_GONE: dict[str, Reason] = {"cancelled": "cancelled", "canceled": "cancelled", "diverted": "diverted"}
SURFACE = re.compile("trs|trn|train|rail|zug|ice|tgv|bus|coach|rfs|truck|lmo|lch|hov", re.IGNORECASE)
STATED_ONCE = ("category", "aircraft", "earliest", "latest", "early_cost", "late_cost", "revenue", "after")
"""Rows that differ in one of these are not one flight seen twice, unless the file says when each was seen."""

NOTES: dict[Reason, str] = {
    "cancelled": " (--keep-cancelled)",
    "diverted": "",
    "codeshare": "",
    "surface": " (by train or road)",
    "superseded": " (the flight counts as last seen)",
}


def says_gone(text: str) -> Reason | None:
    words = " ".join(words_of(text)) if re.search(r"[^\W\d]{2}", text) else ""
    return next((why for why in GONE if words and GONE[why].search(words)), STATUS_CODES.get(words))


def stated_reason(entry: Entry, keep_cancelled: bool) -> Reason | None:
    """Why the row, taken by itself, is no movement on a runway."""
    statuses = _statuses(entry)
    if any(map(SURFACE.fullmatch, [*entry.cell("aircraft").split()[:1], *statuses])):
        return "surface"
    if _is_codeshare(entry, statuses):
        return "codeshare"
    reason = _gone(entry, statuses)
    return None if reason == "cancelled" and keep_cancelled else reason


def _statuses(entry: Entry) -> list[str]:
    return [entry.row.cell(column.index) for column in entry.columns.get("status", ())]


def _gone(entry: Entry, statuses: list[str]) -> Reason | None:
    for reason in GONE:
        if entry.cell(reason) and yes_or_no(entry.cell(reason)) is not False:
            return reason
    if found := next(filter(None, map(says_gone, (*statuses, entry.cell("target")))), None):
        return found
    if found := next(filter(None, (PLAINLY_GONE.get(cell.casefold()) for cell in entry.row.cells)), None):
        return found
    never_flew = in_digits(entry.cell("flown")) == "0" or (
        "actual" in entry.columns and not entry.cell("actual")
    )
    return "cancelled" if never_flew else None


def _is_codeshare(entry: Entry, statuses: list[str]) -> bool:
    marked = entry.cell("codeshare")
    if yes_or_no(marked) or any(MARKED_CODESHARE.fullmatch(text) for text in (marked, *statuses)):
        return True
    operating = entry.cell("codeshare_of")
    return yes_or_no(operating) is not False and _squeezed(operating) not in _own_numbers(entry)


def _squeezed(number: str) -> str:
    return re.sub(r"[ -]", "", number.upper())


def _own_numbers(entry: Entry) -> set[str]:
    numbers = {first_filled(entry.row, [column]) for column in entry.columns.get("flight", ())}
    return {_squeezed(prefix + number) for number in numbers for prefix in ("", entry.cell("airline"))}


def without_duplicates(targets: Mapping[Entry, int], wanted: set[Entry], problems: Problems) -> list[Entry]:
    firsts: dict[object, Entry] = {}
    dropped = []
    for entry, target in targets.items():
        first = firsts.setdefault((entry.row.cells, entry.operation, target), entry)
        if first is not entry and entry in wanted:
            dropped.append(f"{entry.place()} ({entry.cell('flight')}, the same as {first.place()})")
    if dropped:
        problems.warn(f"dropped as an exact duplicate: {listing(dropped)}")
    return list(firsts.values())


def superseded(entries: Iterable[Entry], targets: Mapping[Entry, int]) -> list[Entry]:
    """The earlier sightings of each flight, in a file that is a board saved again and again."""
    latest: dict[object, Entry] = {}
    found = []
    for entry in sorted(entries, key=_seen):
        is_stamped = "seen" in entry.columns
        is_planned = entry.columns["scheduled"][0].says.kind == "scheduled"
        fields = ["flight", "airline", "date"]
        fields += ["scheduled"] * is_planned if is_stamped else ["scheduled", *STATED_ONCE]
        key = (entry.operation, *map(entry.cell, fields))
        before, latest[key] = latest.get(key), entry
        if (
            before
            and entry.cell("flight")
            and abs(targets[before] - targets[entry]) < (HALF_DAY if is_planned else HOUR)
        ):
            found.append(before)
    return found


def _seen(entry: Entry) -> str:
    """ISO and Unix times sort as text. With others, the order of the rows holds."""
    return text if re.match(r"\d{4}", text := entry.cell("seen")) else ""


def shared_aircraft(entries: Iterable[Entry], targets: Mapping[Entry, int]) -> list[Entry]:
    """Codeshares that show only beside another row at their time: it has their aircraft, or they name it."""
    found = []
    for group in _together(entries, targets):
        flying: dict[str, Entry] = {}
        # Of rows that name each other the first flies, but one that names no other comes before it.
        for entry in sorted(group, key=lambda entry: bool(_partners(entry))):
            tail = entry.cell("registration")
            tails = {f"tail {tail}"} if re.search(r"[-\d]", tail) else set()
            if any(
                mark in flying and flying[mark].cell("flight") != entry.cell("flight")
                for mark in _partners(entry) | tails
            ):
                found.append(entry)
            else:
                flying |= dict.fromkeys(_own_numbers(entry) | tails, entry)
    return found


def warn_of_unmarked_codeshares(targets: Mapping[Entry, int], problems: Problems) -> None:
    """Rivals do fly one route at one time, so without a mark or a registration such rows stay."""
    alike = [
        " = ".join(entry.cell("flight") for entry in group)
        for group in _together(targets, targets)
        if group[0].cell("other_airport") and group[0].cell("aircraft") and not group[0].cell("registration")
        if len({entry.cell("aircraft") for entry in group}) == 1
    ]
    if alike:
        problems.warn(f"one time, route and aircraft type, so perhaps codeshares, but kept: {listing(alike)}")


def _together(entries: Iterable[Entry], targets: Mapping[Entry, int]) -> list[list[Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.operation, targets[entry], entry.cell("other_airport")].append(entry)
    return [group for group in groups.values() if group[1:]]


def _partners(entry: Entry) -> set[str]:
    text = " ".join([entry.cell("codeshare"), *filter(NAMES_A_PARTNER.search, _statuses(entry))])
    return {_squeezed(match[0]) for match in PARTNER.finditer(text.upper())}


def note_left_out(reasons: Mapping[Entry, Reason], problems: Problems) -> None:
    for reason, remark in NOTES.items():
        if names := [
            entry.cell("flight") or entry.place() for entry, why in reasons.items() if why == reason
        ]:
            problems.note(f"left out {count(len(names), f'{reason} row')}{remark}: {listing(names)}")
