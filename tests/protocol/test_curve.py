"""Curves and spans against plain dictionaries and sets of seconds."""

from hypothesis import given
from hypothesis import strategies as st

from protocol import spans
from protocol.curve import Curve, Piece
from protocol.money import UNIT, from_money, to_money

pieces = st.builds(
    lambda start, length, value, slope: Piece(start, start + length, value, slope),
    st.integers(-10, 20),
    st.integers(0, 8),
    st.integers(-20, 20),
    st.integers(-4, 4),
)
curves = st.lists(pieces, max_size=5).map(Curve.cheapest_of)
span_sets = st.lists(pieces.map(lambda piece: piece[:2]), max_size=4).map(spans.union)


def table(curve):
    assert all(a.end < b.start for a, b in zip(curve.pieces, curve.pieces[1:], strict=False))
    return {time: piece.at(time) for piece in curve.pieces for time in range(piece.start, piece.end + 1)}


def seconds(span_set):
    return {time for start, end in span_set for time in range(start, end + 1)}


@given(st.lists(pieces, max_size=6))
def test_where_pieces_overlap_the_cheaper_applies(overlapping):
    expected = {}
    for piece in overlapping:
        for time in range(piece.start, piece.end + 1):
            expected[time] = min(piece.at(time), expected.get(time, piece.at(time)))
    assert table(Curve.cheapest_of(overlapping)) == expected


@given(curves, curves)
def test_a_sum_exists_where_both_do(first, second):
    a, b = table(first), table(second)
    assert table(first.plus(second)) == {time: a[time] + b[time] for time in a.keys() & b.keys()}


@given(curves, st.integers(-30, 30))
def test_at_most_keeps_exactly_the_cheap_times(curve, level):
    assert table(curve.at_most(level)) == {t: value for t, value in table(curve).items() if value <= level}


@given(curves, span_sets)
def test_within_and_without_split_a_curve(curve, kept):
    inside, outside = table(curve.within(kept)), table(curve.without(kept))
    assert inside | outside == table(curve)
    assert inside.keys() == table(curve).keys() & seconds(kept)


@given(curves.filter(bool))
def test_extremes_and_lookups_match_every_second(curve):
    values = table(curve)
    assert (curve.lowest, curve.highest) == (min(values.values()), max(values.values()))
    assert curve.lowest_time == min(values, key=values.get)
    assert curve.highest_time == max(values, key=values.get)
    assert seconds(curve.spans) == values.keys()
    assert all(curve.get(time) == values.get(time) for time in range(-12, 32))


@given(span_sets, span_sets)
def test_spans_behave_as_sets(first, second):
    assert seconds(spans.difference(first, second)) == seconds(first) - seconds(second)
    assert seconds(spans.intersection(first, second)) == seconds(first) & seconds(second)
    assert spans.seconds(spans.union(first + second)) == len(seconds(first) | seconds(second))


def test_a_curve_through_points_is_exact_at_each_and_close_between():
    points = [(100, 20 * UNIT), (220, 0), (520, 130 * UNIT), (1120, 534 * UNIT)]
    curve = Curve.through(points)
    assert [(time, curve.at(time)) for time, _ in points] == points
    assert abs(curve.at(519) - 130 * UNIT * 299 / 300) <= 150


def test_two_points_at_one_time_make_a_step_that_takes_the_cheaper():
    assert table(Curve.through([(0, 1), (2, 1), (2, 9), (3, 9)])) == {0: 1, 1: 1, 2: 1, 3: 9}


def test_money_is_the_decimal_as_written():
    assert to_money(1.1) + to_money(2.2) == to_money(3.3) == 3_300_000
    assert from_money(5_611_700_000) == 5611.7
