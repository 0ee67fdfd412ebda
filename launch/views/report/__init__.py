"""The HTML report, put together as one file that needs no network."""

import json
from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from launch.files.spreadsheet import Records
from launch.model.scenario import Scenario
from launch.views.report.content import View, content

__all__ = ["View", "render"]

SCRIPTS = (
    "format",
    "elements",
    "charts",
    "schedule",
    "summary",
    "timeline",
    "flight",
    "versus",
    "list",
    "main",
)
"""In the order in which they need each other. They share one scope."""


def render(scenario: Scenario, views: Sequence[View], comparison: Records = ()) -> str:
    own = files("launch.views.report")
    library = (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    script = "\n".join(['"use strict";', *((own / f"{name}.js").read_text("utf-8") for name in SCRIPTS)])
    data = json.dumps(content(scenario, views, comparison), separators=(",", ":"))
    return Template((own / "page.html").read_text("utf-8")).substitute(
        title=escape(scenario.name),
        allowed_scripts=" ".join(map(_fingerprint, (library, script))),
        style=(own / "page.css").read_text("utf-8"),
        # With no "<" in it, no name can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
        library=library,
        script=script,
    )


def _fingerprint(script: str) -> str:
    """The page's security policy lets these scripts run, and no other."""
    return f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"
