import json
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from broker.grants import Grant
from launch import InputError
from launch.commands.keys import command as keys_command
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
    assert "flight A is granted to both A and west" in allow(keys, "west", "A", "C")
    assert allow(keys, "west", "C", "D") == Grant("west", flights=frozenset("CD"))
    assert allow(keys, "west", "--revoke") is None


def allow(keys, name, *words):
    if not (keys / f"{name}.pub").exists():
        invoke("keys", "new", keys / name)
    run = invoke("keys", "allow", keys / "allow.json", keys / f"{name}.pub", *words)
    return (
        run.stderr
        if run.exit_code
        else read_grants(keys / "allow.json").get(read_public(keys / f"{name}.pub"))
    )


def test_a_key_loses_nothing_unless_that_is_asked_for(keys):
    allow(keys, "A", "--prefix", "WS")
    assert allow(keys, "A", "C") == Grant("A", flights=frozenset("AC"), prefixes=frozenset(["WS"]))
    assert "A has the role flight; add --only" in allow(keys, "A", "--operator")
    assert allow(keys, "A", "D", "--only") == Grant("A", flights=frozenset("D"))
    for role in ("operator", "monitor", "controller"):
        assert allow(keys, "A", f"--{role}", "--only") == Grant("A", role)


def test_grants_that_are_made_at_the_same_time_are_all_kept(keys):
    words = ["allow", str(keys / "allow.json"), str(keys / "A.pub")]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda flight: keys_command([*words, flight], standalone_mode=False), "CDEFGHIJ"))
    assert allow(keys, "A", "A").flights == set("ACDEFGHIJ")


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["WS1"], "flight WS1 is granted to both B and west"),
        (["--prefix", "A"], "flight A is granted to both A and west"),
        (["--prefix", "W"], "prefix WS is granted to both B and west"),
        (["--prefix", "WSX"], "prefix WSX is granted to both B and west"),
        (["--prefix", ""], "a name cannot be empty"),
        (["C", "--monitor"], "Give some FLIGHTS"),
        (["--revoke"], "west.pub is not on it"),
    ],
)
def test_a_grant_that_clashes_or_makes_no_sense_is_refused(keys, words, complaint):
    allow(keys, "B", "--prefix", "WS")
    assert complaint in allow(keys, "west", *words)


def test_only_a_key_and_the_one_that_it_replaces_may_overlap(keys):
    assert allow(keys, "second", "--replaces", keys / "A.pub").flights == {"A"}
    assert "granted to both A and third" in allow(keys, "third", "--replaces", keys / "second.pub")
    assert "cannot replace itself" in allow(keys, "A", "--replaces", keys / "A.pub")
    assert allow(keys, "A", "--revoke") is None
    assert allow(keys, "second", "A") == Grant("second", flights=frozenset("A"))


def test_the_frozen_sample_with_roles_prefixes_and_an_overlap_is_still_read():
    grants = read_grants(SAMPLE.parent / "allow-1.json").values()
    for address, holders in {
        "atc": ["atc"],
        "operator": ["atc", "operator"],
        "monitor/1": ["atc", "operator", "monitor"],
        "flight/WS598": ["westjet", "westjet-2"],
        "flight/C-GWSA": ["westjet", "westjet-2"],
    }.items():
        assert [grant.name for grant in grants if grant.covers(address)] == holders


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
