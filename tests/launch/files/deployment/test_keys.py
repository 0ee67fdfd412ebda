import json
import stat

import pytest

from broker.grants import Grant
from launch import InputError
from launch.files.deployment.keys import read_credentials, read_grants, read_pair, read_public, read_security
from tests.conftest import ROOT
from tests.processes import invoke
from tests.sockets import serving

SAMPLE = ROOT / "tests/samples/deployment-1"


@pytest.fixture
def keys(tmp_path):
    invoke("keys", "init", tmp_path, SAMPLE / "flights/A.json", SAMPLE / "flights/B.json")
    return tmp_path


def test_init_binds_each_key_to_its_role_and_keeps_secrets_from_other_users(keys):
    assert read_grants(keys / "allow.json") == {
        read_public(keys / "atc.pub"): Grant("atc", "controller"),
        read_public(keys / "operator.pub"): Grant("operator", "operator"),
        read_public(keys / "monitor.pub"): Grant("monitor", "monitor"),
        read_public(keys / "A.pub"): Grant("A", flights=frozenset("A")),
        read_public(keys / "B.pub"): Grant("B", flights=frozenset("B")),
    }
    for name in ("broker", "atc", "operator", "monitor", "A", "B"):
        assert stat.S_IMODE((keys / f"{name}.key").stat().st_mode) == 0o600
        secret = read_pair(keys / f"{name}.key")[1]
        assert [path.name for path in keys.iterdir() if secret in path.read_text()] == [f"{name}.key"]


def test_a_key_is_never_replaced(keys):
    before = {path: path.read_bytes() for path in keys.iterdir()}
    assert invoke("keys", "init", keys).exit_code == invoke("keys", "new", keys / "A").exit_code == 2
    assert {path: path.read_bytes() for path in keys.iterdir()} == before


def test_an_airline_s_own_key_is_allowed_and_revoked(keys):
    invoke("keys", "new", keys / "west")
    allow, public = ("keys", "allow", keys / "allow.json", keys / "west.pub"), read_public(keys / "west.pub")
    assert "flight A is granted to both A and west" in invoke(*allow, "A", "C").stderr
    invoke(*allow, "C", "D")
    assert read_grants(keys / "allow.json")[public] == Grant("west", flights=frozenset("CD"))
    invoke(*allow, "--revoke")
    assert public not in read_grants(keys / "allow.json")


def test_a_flight_with_the_wrong_key_stops_at_once_and_says_why(keys):
    invoke("keys", "new", keys / "stranger")
    with serving(read_security(keys / "broker.key", None)) as broker:
        for key, cause in (("B", "may not speak as flight/A"), ("stranger", "not on the allow-list")):
            run = invoke(
                "flight", SAMPLE / "flights/A.json", "--broker", broker.endpoint, "--key", keys / f"{key}.key"
            )
            assert (run.exit_code, cause in run.stderr) == (1, True)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"format": 2}, "format 2 is newer"),
        ({"kind": "public key"}, 'expected a file of kind "secret key"'),
        ({"secret": "hunter2"}, "40 characters of Z85"),
        ({"secret": "#" * 40}, "40 characters of Z85"),
        ({"secret": "1" * 40}, "not a pair"),
    ],
)
def test_a_bad_key_file_is_refused_without_showing_the_secret(keys, changes, complaint):
    content = json.loads((keys / "A.key").read_text()) | changes
    (keys / "A.key").write_text(json.dumps(content))
    with pytest.raises(InputError, match=complaint) as caught:
        read_pair(keys / "A.key")
    assert content["secret"] not in str(caught.value)


def test_a_secret_that_others_can_read_earns_a_warning(keys, capsys):
    (keys / "A.key").chmod(0o644)
    read_pair(keys / "A.key")
    assert "other users can read" in capsys.readouterr().err


def test_keys_of_format_1_are_still_read():
    credentials = read_credentials(SAMPLE / "keys/flights.key", None)
    assert read_grants(SAMPLE / "keys/allow.json")[credentials.public].flights == set("ABC")
