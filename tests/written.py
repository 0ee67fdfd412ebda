"""Scenario files written on the spot, and commands run on them."""

import io
import json
import tempfile
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from launch.commands.main import main
from launch.files.loading import load
from launch.model.errors import InputError


def read(content, **options):
    """Loads a JSON document, text or bytes, from a file whose name says nothing of its kind."""
    with tempfile.TemporaryDirectory() as folder:
        return load(write(Path(folder) / "input", content), **options)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


def write(path, content):
    content = json.dumps(content) if isinstance(content, dict) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def flight(name="A", target=120, **fields):
    times = {"earliest": target - 120, "target": target, "latest": target + 780}
    return {"id": name, "category": "medium", **times, "early_cost": 0.5, "late_cost": 2, **fields}


def document(*flights, **airport):
    return {
        "format": 1,
        "airport": {"runways": 1, "separation": "thesis", **airport},
        "flights": list(flights),
    }


def workbook(rows, **other_sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in {**other_sheets, "Arrivals": rows}.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def targets(scenario):
    return {flight.id: flight.scheduled for flight in scenario.flights}


def slotbid(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
