"""Timetables: lists of flights from a spreadsheet, an airport's board or a year's records.

A timetable passes through these modules in turn:

    tables, records   any source, as rows of text
    sheet, columns    the header and what it says, then the rows under it
    movements         each row as an arrival or a departure at one airport, near the chosen days
    times, period     its times in seconds, and the exact choice by them
    left_out, names   the rows that are flights, each with a name and an airline
    reader            their categories, costs and runways, as a scenario

Up to `movements` the rows are a stream, so a large file is never held as rows.
"""

from launch.files.timetable.reader import read_timetable

__all__ = ["read_timetable"]
