"""The HTML report."""

from launch.report.content import View
from launch.report.page import render

__all__ = ["View", "render"]
