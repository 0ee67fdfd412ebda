from itertools import combinations, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from launch.files.loading import load
from protocol.money import UNIT
from tests.written import read, refusal

TWO = " 2 10\n 1 10 20 900 1.50 2.25\n 99999 30\n 2 15 25 1900 1.00 3.00\n 40 99999\n"


def test_every_figure_is_read_wherever_the_lines_wrap():
    scenario = read(TWO, runways=3)
    first, second = scenario.flights
    assert (first.id, first.appears, first.scheduled, first.costs.spans) == ("1", 1, 20, ((10, 900),))
    assert (first.costs.at(10), first.costs.at(24)) == (15 * UNIT, 9 * UNIT)
    assert scenario.airport.separation[second.category][first.category] == 40
    assert (scenario.freeze, scenario.airport.runways) == (10, 3)
    assert read("\r\n".join(TWO.split()), runways=3) == scenario


@given(
    st.integers(1, 6).flatmap(
        lambda n: st.lists(st.lists(st.integers(1, 2), min_size=n, max_size=n), min_size=n, max_size=n)
    )
)
def test_the_matrix_is_reproduced_by_the_fewest_categories(matrix):
    size = len(matrix)
    scenario = read(f"{size} 0 " + " ".join(f"0 0 5 9 1 1 {' '.join(map(str, row))}" for row in matrix))
    category = [flight.category for flight in scenario.flights]
    pairs = list(permutations(range(size), 2))
    assert all(scenario.airport.separation[category[a]][category[b]] == matrix[a][b] for a, b in pairs)
    for a, b in combinations(range(size), 2):
        swap = {a: b, b: a}
        alike = all(matrix[swap.get(i, i)][swap.get(j, j)] == matrix[i][j] for i, j in pairs)
        assert (category[a] == category[b]) == alike


@pytest.mark.parametrize(("number", "flights", "categories"), [(8, 50, 34), (13, 500, 4)])
def test_published_instances_have_few_categories(data, number, flights, categories):
    scenario = load(data / "orlib" / f"airland{number}.txt")
    assert (len(scenario.flights), len(scenario.airport.separation)) == (flights, categories)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TWO[:-7], "aircraft 2 of 2: the file ends after 7 of its 8 numbers"),
        (TWO + "7", 'the file goes on, with "7"'),
        (TWO.replace(" 30", " 3O"), 'aircraft 1, separation before aircraft 2: "3O" is not a number'),
        (TWO.replace(" 40", " 0"), "aircraft 2, separation before aircraft 1: 0 is outside the limits"),
        (TWO.replace("25 1900", "25 19"), "aircraft 2: target (25) is not between"),
    ],
)
def test_a_damaged_file_is_refused_at_the_damage(content, message):
    assert message in refusal(content)


def test_options_that_cannot_apply_are_refused():
    assert "cannot take another table" in refusal(TWO, separation="icao")
    assert "cannot take --max-delay" in refusal(TWO, max_delay=60)
