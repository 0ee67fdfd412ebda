import re
import subprocess
import sys
from dataclasses import replace

import pytest

import launch
from launch.model.errors import SlotbidError


def test_importing_the_package_loads_nothing_else():
    code = (
        "import sys, launch; print([name for name in sys.modules if name.startswith(('launch.', 'numpy'))])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_every_public_name_is_there_and_documented(examples):
    page = (examples.parent / "docs" / "api.md").read_text()
    for name in launch.__all__:
        assert getattr(launch, name).__name__ == name
        assert name in dir(launch)
        assert f"`{name}" in page
    assert not hasattr(launch, "nothing")


def test_the_documented_session_runs_as_typed_with_no_main_guard(examples, tmp_path):
    page = (examples.parent / "docs" / "api.md").read_text()
    (tmp_path / "examples").symlink_to(examples)
    (tmp_path / "example.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    ran = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.splitlines() == re.findall(r"print\(.*\)  # (.*)", page)


def test_a_saved_scenario_and_result_load_and_verify(tmp_path):
    scenario = launch.generate("windows", flights=8)
    launch.save(tmp_path / "scenario.json", scenario)
    launch.save(str(tmp_path / "result.json"), scenario, launch.solve(scenario))
    loaded = launch.load(tmp_path / "scenario.json")
    assert loaded.flights == scenario.flights
    assert launch.verify(loaded, tmp_path / "result.json") == []


def test_an_unsafe_result_fails_verification_and_is_not_saved(tmp_path):
    scenario = launch.generate(flights=3)
    result = launch.solve(scenario, method="fcfs")
    broken = replace(result, landings=(replace(result.landings[0], time=0), *result.landings[1:]))
    assert launch.verify(scenario, broken) == ["F1 lands at 0, outside its windows"]
    with pytest.raises(SlotbidError, match="outside its windows"):
        launch.save(tmp_path / "result.json", scenario, broken)
    assert not (tmp_path / "result.json").exists()
