from atc_agent.live.admission import undisturbed
from atc_agent.live.records import Discipline
from atc_agent.live.traffic import Traffic
from atc_agent.scheduling.airport import Airport
from flight_agent import UNIT
from protocol.live import Status
from tests.traffic import EVEN, flight


def stand_ins(gap, rate=2, prefix="F"):
    """After twenty flights that appear in pairs, `gap` seconds apart on average, with 600 of notice."""
    traffic = Traffic(Airport(1, EVEN), Discipline(freeze=0, look_ahead=True))
    for number in range(20):
        now = number // 2 * 2 * gap
        profile = flight(f"{prefix}{number}", now, now + 600, early=0, late=5_000, rates=(0, rate))
        agenda = traffic.open(now, [Status(1, profile.declaration())])
        landings = undisturbed(agenda)
        traffic.settle(agenda, landings)
        traffic.forecast.learn(agenda, {profile.id: profile.costs}, landings)
    return agenda


def test_stand_ins_follow_the_rate_and_the_notice_of_the_traffic_seen():
    for gap in (100, 400):
        agenda = stand_ins(gap)
        due = [each.costs.lowest_time - agenda.now - 600 for each in agenda.stand_ins]
        assert 0 < due[0] < gap
        assert 2 * gap < due[-1] - due[0] < 4 * gap


def test_stand_ins_mind_delay_about_as_much_as_the_flights_that_were_delayed():
    for rate in (2, 700):
        assert 0.9 * rate * UNIT < stand_ins(100, rate).stand_ins[0].costs.pieces[-1].slope <= rate * UNIT


def test_there_are_none_without_a_flow_of_arrivals_or_before_delay_has_cost_anything():
    assert stand_ins(gap=0).stand_ins == stand_ins(gap=100, rate=0).stand_ins == ()


def test_a_stand_in_never_takes_a_real_flights_name():
    agenda = stand_ins(10, prefix="stand-in ")
    assert len({each.name for each in agenda.stand_ins} - agenda.flights.keys()) == 5
