from atc_agent.rescheduling.admission import undisturbed
from atc_agent.rescheduling.records import ReschedulingSettings
from atc_agent.rescheduling.traffic import Traffic
from atc_agent.scheduling.airport import Airport
from flight_agent import UNIT
from protocol.messages import Status
from tests.traffic import EVEN, flight


def forecasts(gap, rate=2, prefix="F"):
    """After twenty flights that appear in pairs, `gap` seconds apart on average, with 600 of notice."""
    traffic = Traffic(Airport(1, EVEN), ReschedulingSettings(freeze=0, look_ahead=True))
    for number in range(20):
        now = number // 2 * 2 * gap
        profile = flight(f"{prefix}{number}", now, now + 600, early=0, late=5_000, rates=(0, rate))
        problem = traffic.open(now, [Status(1, profile.declaration())])
        landings = undisturbed(problem)
        traffic.settle(problem, landings)
        traffic.forecast.learn(problem, {profile.id: profile.costs}, landings)
    return problem


def test_stand_ins_follow_the_rate_and_the_notice_of_the_traffic_seen():
    for gap in (100, 400):
        problem = forecasts(gap)
        due = [each.costs.lowest_time - problem.now - 600 for each in problem.forecasts]
        assert 0 < due[0] < gap
        assert 2 * gap < due[-1] - due[0] < 4 * gap


def test_stand_ins_mind_delay_about_as_much_as_the_flights_that_were_delayed():
    for rate in (2, 700):
        assert 0.9 * rate * UNIT < forecasts(100, rate).forecasts[0].costs.pieces[-1].slope <= rate * UNIT


def test_there_are_none_without_a_flow_of_arrivals_or_before_delay_has_cost_anything():
    assert forecasts(gap=0).forecasts == forecasts(gap=100, rate=0).forecasts == ()


def test_a_stand_in_never_takes_a_real_flights_name():
    problem = forecasts(10, prefix="forecast flight ")
    assert len({each.name for each in problem.forecasts} - problem.flights.keys()) == 5
