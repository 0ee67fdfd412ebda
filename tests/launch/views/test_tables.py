import pytest
from rich.cells import cell_len

from tests.processes import invoke
from tests.written import document, flight, write


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def widest(text):
    return max(map(cell_len, text.splitlines()))


@pytest.mark.parametrize(
    "arguments",
    [
        "negotiate late-evening.csv --in-process",
        "negotiate yul-morning.json --in-process --payments exchange",
        "negotiate late-evening.csv --in-process --payments vcg --runways 24L,24R",
        "solve mixed-parallels.json --method fcfs",
        "simulate eventful-evening.json --policy central",
        "inspect late-evening.csv",
        "compare late-evening.csv --in-process",
    ],
)
def test_tables_fit_eighty_columns(examples, arguments):
    command, file, *options = arguments.split()
    assert 60 < widest(invoke(command, examples / file, *options).stdout) <= 80


def test_long_names_and_dates_give_way_only_in_a_narrow_terminal(tmp_path, monkeypatch):
    names = ["北京" * 30 + "1", "北京" * 30 + "2"]
    dated = {"clock": {"style": "iso", "day": "2031-05-02", "offset": 7200}}
    path = write(tmp_path / "in", document(*(flight(name, airline="A" * 90) for name in names)) | dated)
    narrow = invoke("solve", path).stdout
    assert widest(narrow) <= 80
    assert all(
        text in narrow for text in ("京1 ", "京2 ", "Times count from 2031-05-02T00:00:00+02:00.", "Gain")
    )
    monkeypatch.setenv("COLUMNS", "400")
    wide = invoke("solve", path).stdout
    assert all(text in wide for text in (*names, "2031-05-02T00:02:00+02:00", "Category"))
    assert "Left out" not in wide


def test_the_summary_says_first_that_fcfs_cannot_land_everybody(tmp_path):
    path = write(tmp_path / "in", document(flight("A"), flight("B", 121, earliest=121, latest=130)))
    *_, status, first, second = invoke("solve", path).stdout.splitlines()
    assert status.startswith("optimal: 2 of 2 flights landed")
    assert first == "First come, first served (FCFS) lands only 1 of the 2."
    assert second.startswith("For the 1 flight landed both ways, FCFS costs 0.00 and this ")
