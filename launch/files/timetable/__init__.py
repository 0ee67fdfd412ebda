"""Timetables: arrival lists from a spreadsheet or an airport's board."""

from launch.files.timetable.reader import read_timetable

__all__ = ["read_timetable"]
