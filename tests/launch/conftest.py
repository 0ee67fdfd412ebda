import pytest

from tests.processes import Terminal


@pytest.fixture
def terminal(tmp_path):
    """Starts commands in a fresh folder, and leaves none running."""
    with Terminal(tmp_path) as terminal:
        yield terminal
