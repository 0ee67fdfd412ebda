import json
import re
from datetime import UTC, datetime

import pytest

from launch.model.logs import keeping_log
from launch.model.notes import tell
from tests.conftest import ROOT
from tests.processes import invoke

FLIGHT = ROOT / "tests/samples/deployment-1/flights/A.json"
TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"


@pytest.fixture
def failing_broker(tmp_path):
    """It cannot listen, as its folder is missing."""
    return lambda *options: invoke("broker", "--listen", f"ipc://{tmp_path}/no/b", *options).stderr


@pytest.mark.parametrize(
    ("options", "start"),
    [((), f"{TIME} "), (("--log-format", "systemd"), "<3>"), (("--log-format", "plain"), "")],
)
def test_each_format_keeps_the_plain_line_s_text(failing_broker, options, start):
    assert re.fullmatch(f"{start}error: cannot listen on .*\n", failing_broker(*options))


def test_the_environment_can_choose_the_format(failing_broker, monkeypatch):
    monkeypatch.setenv("SLOTBID_LOG_FORMAT", "json")
    line = json.loads(failing_broker())
    assert (line["level"], line["part"], line["message"][:13]) == ("error", "broker", "cannot listen")
    assert datetime.fromisoformat(line["time"]).tzinfo == UTC


def test_bad_input_reads_as_from_any_command_unless_the_log_is_json():
    assert invoke("flight", "missing.json").stderr.startswith("error: missing.json")
    assert json.loads(invoke("flight", "missing.json", "--log-format", "json").stderr)["level"] == "error"


def test_lines_below_the_level_are_left_out(tmp_path):
    words = "flight", FLIGHT, "--broker", f"ipc://{tmp_path}/b", "--key", tmp_path / "A.key"
    invoke("keys", "new", tmp_path / "A")
    (tmp_path / "A.key").chmod(0o644)
    assert re.match(f"{TIME} warning: other users", invoke(*words, "--log-level", "warning").stderr)
    assert "other users" not in invoke(*words, "--log-level", "error").stderr


@pytest.mark.parametrize("log_format", ["text", "json", "systemd", "plain"])
def test_a_name_stays_text_on_one_line(log_format, capsys):
    name = 'A%s"\n<0>error: forged\x1b[2J\u2028\u202e'
    with keeping_log("fleet", log_format, "info"):
        tell(f"{name} has gone", flight=name)
    line = capsys.readouterr().err.removesuffix("\n")
    assert line.isprintable()
    if log_format == "json":
        assert (json.loads(line)["message"], json.loads(line)["flight"]) == (f"{name} has gone", name)
    else:
        assert line.endswith(r'A%s"\n<0>error: forged\x1b[2J\u2028\u202e has gone')
