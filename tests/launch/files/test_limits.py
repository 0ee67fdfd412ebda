import io
import json
import resource
import subprocess
import sys
import zipfile

import pytest

from launch.files.loading import load
from launch.files.scenario.reader import flight_from_json
from launch.files.scenario.writer import flight_to_json
from launch.model.errors import InputError
from tests.written import document, flight, read, refusal, workbook, write

MB = 2**20
ROW = '<row><c t="inlineStr"><is><t>A</t></is></c></row>'


def with_sheet(rows, doctype=""):
    xml = f'{doctype}<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook([["flight", "eta"]]))) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in source.namelist():
            archive.writestr(
                name,
                f"{xml}<sheetData>{rows}</sheetData></worksheet>" if "sheet1" in name else source.read(name),
            )
    return buffer.getvalue()


def zigzag(points):
    return document({"id": "A", "category": "heavy", "curve": [[7 * i, 37 * i % 101] for i in range(points)]})


TOO_MUCH = {
    "file": (lambda: b" " * (64 * MB + 1), "limit of 64 MB"),
    "unzipped": (lambda: with_sheet(" " * 64 * MB), "once unzipped, the file is over the limit of 64 MB"),
    "json flights": (lambda: document(*[flight()] * 20_001), "limit of 20,000"),
    "orlib flights": (lambda: "999999999 10\n1 2 3", "limit of 20,000"),
    "csv flights": (lambda: "flight,eta\n" + "A,12:00\n" * 4 * MB, "limit of 20,000"),
    "xlsx flights": (lambda: with_sheet(ROW * 500_000), "limit of 20,000"),
    "xlsx tags": (lambda: with_sheet("<row/>" * 4 * MB), "limit of 3,000,000"),
    "xlsx entities": (lambda: with_sheet(ROW, '<!DOCTYPE x [<!ENTITY a "aa">]>'), "not a readable xlsx"),
    "line": (lambda: "a" * 8 * MB, "limit of 100,000 characters"),
    "nesting": (lambda: '{"a":' + "[" * MB, "nested too deeply"),
}


@pytest.mark.parametrize("kind", TOO_MUCH)
def test_too_much_is_refused_within_a_cap_on_memory_and_processor_time(tmp_path, kind):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (512 * MB, 512 * MB))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    content, message = TOO_MUCH[kind]
    path = write(tmp_path / "input", content())
    command = [sys.executable, "-m", "launch", "verify", path, "result.json"]
    run = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=cap, env={"OPENBLAS_NUM_THREADS": "1"}
    )
    path.unlink()
    assert run.returncode == 2
    assert message in run.stderr


def test_a_curve_at_the_limit_is_read_and_can_be_split_but_one_more_piece_is_refused():
    [profile] = read(zigzag(1001)).flights
    assert flight_from_json(json.loads(json.dumps(flight_to_json(profile))), "part").costs.at(
        71
    ) == profile.costs.at(71)
    assert "1,001 pieces, over the limit of 1,000" in refusal(zigzag(1002))


def test_the_span_may_be_31_days_and_no_more():
    assert read(document(flight(), flight("B", 31 * 86400 - 780))).flights[1].costs.end == 31 * 86400
    assert "limit of 31 days" in refusal(document(flight(), flight("B", 31 * 86400 - 779)))
    assert "row 2 to row 3" in refusal("flight,eta\nA,2025-03-01 10:00\nB,2052-03-01 10:00\n")


def test_nine_runways_are_refused_from_the_file_and_from_the_caller():
    assert "limits of 1 to 8" in refusal(document(flight(), runways=9))
    assert "limits of 1 to 8" in refusal(document(flight()), runways=9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\1", "neither text nor"),
        (workbook([["flight", "eta"]])[:-40], "not a readable xlsx workbook"),
        ("Dear all,\nsee attached.\n", "not a JSON scenario, an OR-Library file or a timetable"),
    ],
    ids=["empty", "xls", "png", "cut xlsx", "prose"],
)
def test_other_files_are_refused_for_what_they_are(content, message):
    assert message in refusal(content)


def test_a_missing_file_or_a_folder_is_bad_input(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            load(path)
