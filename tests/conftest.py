from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def data():
    """The folder of published instances, which are other people's files and so not in the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the published instances are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def cases():
    """Small inputs of ours, each of a kind that is easy to get wrong."""
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"
