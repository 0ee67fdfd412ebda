"""What `load` takes besides a plain file."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile
from datetime import date, datetime, time

import numpy as np
import pytest

from launch.files.loading import load
from launch.model.errors import InputError
from tests.written import document, flight, read, refusal, targets, workbook

TEXT = "flight,airline,eta,late cost\nA,Aéro,10:00,1.5\nB,Aéro,10:05,\n"
RECORDS = [
    {"flight": "A", "airline": "Aéro", "eta": time(10), "late cost": np.float32(1.5)},
    {"flight": "B", "airline": "Aéro", "eta": "10:05", "late cost": float("nan")},
]


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


SOURCES = {
    "text file": lambda: io.StringIO(TEXT),
    "binary file": lambda: io.BytesIO(TEXT.encode("utf-16")),
    "workbook": lambda: io.BytesIO(workbook([line.split(",") for line in TEXT.splitlines()])),
    "zip": lambda: io.BytesIO(zipped(flights_csv=TEXT, readme_html="Terms of use")),
    "bzip2": lambda: io.BytesIO(bz2.compress(TEXT.encode())),
    "xz": lambda: io.BytesIO(lzma.compress(TEXT.encode())),
    "records": lambda: RECORDS,
    "generator": lambda: iter(RECORDS),
    "columns": lambda: {key: [record[key] for record in RECORDS] for key in RECORDS[0]},
    "json lines": lambda: io.StringIO(
        '{"flight": "A", "airline": {"name": "Aéro"}, "eta": "10:00", "late cost": 1.5}\n'
        '{"flight": "B", "airline": {"name": "Aéro"}, "eta": "10:05"}\n'
    ),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_each_kind_of_source_gives_the_same_flights(kind):
    found, plain = load(SOURCES[kind]()), read(TEXT)
    assert (found.flights, found.airlines) == (plain.flights, {"A": "Aéro", "B": "Aéro"})


def test_a_data_frame_has_its_named_index_its_timestamps_and_its_missing_values():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(
        {
            "sta": pd.to_datetime(["2031-05-02 00:00", "2031-05-02 10:00", "2031-05-03 10:00"]),
            "eta": pd.to_datetime([None, "2031-05-02 10:07", None]),
            "pax": pd.array([130, None, 5], dtype="Int64"),
            "aircraft": ["A320", None, "A320"],
        },
        index=pd.Index([7, 8, 9], name="flight"),
    )
    scenario = load(frame, day=date(2031, 5, 2), runways=np.int64(2), max_delay=np.float64(60))
    assert (targets(scenario), scenario.airport.runways) == ({"7": 0, "8": 36420}, 2)
    assert [(each.category, type(each.costs.end)) for each in scenario.flights] == [
        ("medium", int),
        ("unknown", int),
    ]
    zoned = frame.assign(sta=frame.sta.dt.tz_localize("Europe/Paris")).drop(columns="eta")
    assert load(zoned, day=pd.Timestamp("2031-05-03")).clock.offset == 7200


def test_a_data_frame_of_floats_and_durations_is_read_as_its_file_would_be():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"flight": [11.0, 22.0], "sta": [705, 1210], "arrival_time": [712.0, np.nan]})
    assert targets(load(frame)) == {"11": 25920, "22": 43800}
    assert targets(load(pd.DataFrame({"eta": pd.to_timedelta(["10h", "25h"])}))) == {
        "row 1": 36000,
        "row 2": 90000,
    }


def test_a_dict_is_a_scenario_and_numpy_numbers_are_numbers():
    curve = {"id": np.str_("B"), "category": "medium", "curve": np.array([[0, 0], [600, 50]])}
    built = document(flight(target=np.int64(120), late_cost=np.float32(2)), curve, runways=np.int8(2))
    plain = json.loads(json.dumps(built, default=lambda value: value.tolist()))
    assert (load(built).flights, load(built).airport) == (read(plain).flights, read(plain).airport)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (7, {}, "cannot load int"),
        ([], {}, "a timetable a list of records"),
        ([RECORDS[0], "B"], {}, "records: row 2: expected a record"),
        ([{"flight": "A", "eta": "soon"}], {}, 'records: row 1, column "eta": "soon" is not a time'),
        (document(flight(latest=datetime(2031, 5, 2))), {}, "expected a number, found"),
        (document(flight()), {"from_": "06:00"}, "not a timetable, so it cannot take --from"),
        (RECORDS, {"operations": "arrival"}, 'did you mean "arrivals"'),
    ],
)
def test_a_bad_source_is_bad_input(source, options, message):
    with pytest.raises(InputError, match=message):
        load(source, **options)


def test_a_damaged_a_crowded_or_an_endless_archive_is_refused():
    assert "not a readable compressed file" in refusal(gzip.compress(TEXT.encode())[:-12])
    assert "holds a.csv, b.csv; unpack the one to read" in refusal(zipped(a_csv=TEXT, b_csv=TEXT))
    assert "once unzipped, the file is over" in refusal(gzip.compress(b" " * 2**20) * 65)


def test_loading_does_not_import_pandas():
    code = "import sys, launch.files.loading as m; m.load([{'eta': '10:00'}]); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "launch.files.loading" in run.stdout.split()
    assert "pandas" not in run.stdout.split()
