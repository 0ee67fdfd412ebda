import pytest

from tests.written import document, flight, read, refusal, workbook, write

OWN = {"big": {"big": 90, "little": 200}, "little": {"big": 60, "little": 70}}
GRID = [["leader", "big", "little"], ["big", 90, 200], ["little", 60, 70]]


def table(name, category="medium", **options):
    return read(document(flight(category=category), separation=name), **options).airport.separation


def test_the_thesis_table_is_table_3_1():
    assert [list(row.values()) for row in table("thesis").values()] == [
        [96, 157, 196],
        [60, 69, 131],
        [60, 69, 82],
    ]


def test_miles_become_seconds_at_the_approach_speed_rounded_up():
    assert table("icao")["heavy"]["light"] == 155
    assert table("icao", approach_speed=120)["super"] == {
        "super": 90,
        "heavy": 180,
        "medium": 210,
        "light": 240,
    }
    assert list(table("recat-eu", "D", approach_speed=120)["B"].values()) == [90, 90, 120, 120, 150, 210]


def test_an_assumed_speed_is_stated():
    assert "140 knots" in read(document(flight(), separation="icao")).notes[0]


def test_a_minimum_spacing_raises_only_the_shorter_separations():
    assert table("thesis", min_separation=120)["medium"] == {"heavy": 120, "medium": 120, "light": 131}


def test_an_icao_category_under_recat_gets_the_worst_of_those_it_could_be():
    separation = table("recat-eu", "Medium", approach_speed=120)
    assert (separation["A"]["medium"], separation["medium"]["F"]) == (240, 180)


@pytest.mark.parametrize(
    "content",
    [OWN, "Ours\nleader;big;little\nbig;90;200\nlittle;60;70\n", workbook(GRID)],
    ids=["json", "csv", "xlsx"],
)
def test_a_users_own_table_is_read_from_a_file(tmp_path, content):
    path = write(tmp_path / "table", content)
    scenario = read("flight,eta,wake\nA,10:00,BIG\n", separation=str(path))
    assert (scenario.airport.separation, scenario.flights[0].category) == (OWN, "big")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,a,b\na,60,60\nb,60\n", "row 3: it has 1 separations for 2 followers"),
        ("x,a,b\na,60,60\nb,60,soon\n", 'behind "b", b: expected a number'),
        ("NM,a\na,3\n", "must be in seconds"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, content, message):
    assert message in refusal("flight,eta\nA,10:00\n", separation=str(write(tmp_path / "table", content)))


@pytest.mark.parametrize(
    "content",
    [
        "Leader,Follower,Seconds\nH,H,100\nH,L,200\nL,H,60\nL,L,80\n",
        "H L\nH 100 200\nL 60 80\n",
        {"airport": {"separation": {"H": {"H": 100, "L": 200}, "L": {"H": 60, "L": 80}}}},
    ],
)
def test_a_table_may_be_a_list_of_pairs_lack_its_corner_or_sit_in_a_scenario(content, tmp_path):
    scenario = read("flight,eta,wake\nA,1:00,H\n", separation=str(write(tmp_path / "table", content)))
    assert scenario.airport.separation == {"H": {"H": 100, "L": 200}, "L": {"H": 60, "L": 80}}


def test_a_table_that_looks_transposed_is_pointed_out(tmp_path):
    def with_corner(corner):
        return str(write(tmp_path / "table", f"{corner},H,L\nH,96,60\nL,196,82\n"))

    timetable = "flight,eta,wake\nA,1:00,H\n"
    assert "looks transposed" in read(timetable, separation=with_corner("seconds")).notes[-1]
    assert "could head the side or the top" in refusal(timetable, separation=with_corner("Follower"))
    turned = read(timetable, separation=with_corner("trailing / leading"))
    assert turned.airport.separation["H"]["L"] == 196
    assert not any("transposed" in note for note in turned.notes)
