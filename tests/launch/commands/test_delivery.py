import csv
import json
import os
from datetime import timedelta

import openpyxl
import pytest

from launch.commands.delivery import Output
from launch.files.atomic import write_atomically
from launch.model.errors import SlotbidError
from launch.model.result import Bounds, Result, Slot, build_result
from protocol.bidding import Landing, Receipt
from protocol.money import UNIT
from tests.written import document, flight, read, slotbid, write

FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", " =1", "a;=1", "#N/A", "bell\x07"]
PAIR = document(flight("A", airline="Ay"), flight("B", 130, late_cost=10, airline="Bee"))


def solve(path, *options):
    return slotbid("solve", path, "--method", "fcfs", *options)


def swapped_pair(exact=True):
    """FCFS lands B 59 s late, for 590. Here it lands on time and pays 158 for making A 79 s late."""
    scenario = read(PAIR)
    receipt = Receipt(158 * UNIT, 200 * UNIT, exact, 300 * UNIT, 142 * UNIT)
    return scenario, build_result(
        scenario, [Landing("A", 1, 199), Landing("B", 1, 130)], Bounds(0, 0), receipts={"B": receipt}
    )


def test_the_json_gives_each_flights_and_airlines_gain_against_fcfs(capsys):
    Output(as_json=True).deliver(*swapped_pair())
    result = json.loads(capsys.readouterr().out)
    assert (result["status"], result["total_cost"], result["gap"], result["total_payment"]) == (
        "optimal",
        158,
        0,
        158,
    )
    assert [(each["flight"], each["fcfs_time"], each["gain"]) for each in result["landings"]] == [
        ("B", 189, 432),
        ("A", 120, -158),
    ]
    receipt = {"payment": 158, "price": 200, "others_without": 300, "others_with": 142, "exact": True}
    assert result["landings"][0]["receipt"] == receipt
    assert {each["airline"]: each["gain"] for each in result["airlines"]} == {"Ay": -158, "Bee": 432}
    assert (result["against_fcfs"]["fcfs_cost"], result["against_fcfs"]["gain"]) == (590, 274)


def test_the_table_shows_the_receipt_and_marks_a_payment_that_is_not_exact(capsys):
    Output().deliver(*swapped_pair(exact=False))
    lines = capsys.readouterr().out.splitlines()
    assert " ".join(lines[1].split()) == "B Bee medium 130 130 0 0.00 ~158.00 +432.00"
    assert "B 300.00 142.00 ~158.00" in [" ".join(line.split()) for line in lines]
    assert "optimal: 2 of 2 flights landed, total cost 158.00" in lines
    assert lines[-1] == "A payment marked ~ is not exact."


def test_an_unsafe_schedule_is_neither_built_nor_printed_nor_written(tmp_path, capsys):
    scenario = read(PAIR)
    unsafe = Result("optimal", 0, 0, 0, (Slot("A", 1, 120, 0), Slot("B", 1, 130, 0)))
    with pytest.raises(SlotbidError, match="needs 69 s"):
        build_result(scenario, unsafe.schedule())
    with pytest.raises(SlotbidError, match="needs 69 s"):
        Output(out=tmp_path / "result.json").deliver(scenario, unsafe)
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])


def test_a_flight_that_cannot_land_is_named_everywhere_and_the_status_is_3(tmp_path):
    path = write(tmp_path / "in", document(*(flight(name, earliest=120, latest=130) for name in "AB")))
    run = solve(path, "--out", tmp_path / "out.csv")
    assert run.exit_code == 3
    assert "Could not land: B" in run.stdout
    with (tmp_path / "out.csv").open() as file:
        assert [(row["flight"], row["time"]) for row in csv.DictReader(file)] == [("A", "120"), ("B", "")]


def test_times_come_back_in_the_users_kind_beside_seconds(tmp_path):
    path = write(tmp_path / "in", "flight,eta,wake\nA,11:59 PM,H\nB,11:59 PM,M\n")
    landing = json.loads(solve(path, "--json", "--out", tmp_path / "out.xlsx").stdout)["landings"][1]
    assert (landing["time"], landing["clock"]) == (86497, "12:01:37 AM +1d")
    header, _, row = openpyxl.load_workbook(tmp_path / "out.xlsx")["Landings"].values
    assert row[header.index("clock")] == timedelta(seconds=86497)


def test_no_name_acts_as_a_formula(tmp_path):
    path = write(
        tmp_path / "in", document(*(flight(name, 100 * n, airline=name) for n, name in enumerate(FORMULAS)))
    )
    for suffix in ("csv", "xlsx"):
        assert solve(path, "--out", tmp_path / f"out.{suffix}").exit_code == 0
    with (tmp_path / "out.csv").open() as file:
        names = [row["flight"] for row in csv.DictReader(file)]
    assert names[:7] == ["'=1+1", "'+1", "'-1+2", "'@SUM(A1)", "'\t'=1", "' =1", "a;'=1"]
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["Landings"]["A"]][1:-1] == FORMULAS[:-1]


def test_no_name_can_command_the_terminal(tmp_path):
    name = "\x1b]0;x\x07[red]\nB\u202e"
    shown = r"\x1b]0;x\x07[red]\nB\u202e"
    assert shown in solve(write(tmp_path / "good", document(flight(name)))).stdout
    assert shown in solve(write(tmp_path / "bad", document(flight(name, late_cost=-1)))).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "in.json"], "would overwrite"),
        (["--report", "link.json"], "would overwrite"),
        (["--out", "a.json", "--report", "a.json"], "would overwrite"),
        (["--out", "absent/a.csv"], "its folder does not exist"),
        (["--report", "."], "it is a folder"),
        (["--out", "a.txt"], "must end in .csv, .xlsx or .json"),
        *((["--time-limit", limit], "--time-limit") for limit in ("0", "-1", "nan", "inf")),
    ],
)
def test_a_bad_option_is_refused_before_the_run(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.json").symlink_to(write(tmp_path / "in.json", PAIR))
    run = solve("in.json", *options)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr
    assert sorted(os.listdir()) == ["in.json", "link.json"]
    assert json.loads((tmp_path / "in.json").read_text()) == PAIR


def test_a_failed_write_keeps_the_old_file_and_still_prints_the_result(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path, old = write(tmp_path / "in", PAIR), write(tmp_path / "out.csv", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    run = solve(path, "--out", old)
    assert (run.exit_code, old.read_text(), len(os.listdir(tmp_path))) == (1, "old", 2)
    assert "2 of 2 flights landed" in run.stdout
    assert "No space left" in run.stderr


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    private = write(tmp_path / "private", "old")
    private.chmod(0o600)
    (tmp_path / "link").symlink_to(private)
    write_atomically(tmp_path / "link", "new")
    assert (private.read_text(), private.stat().st_mode & 0o777) == ("new", 0o600)
