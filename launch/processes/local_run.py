"""One auction on this machine: a broker, a controller, and a process for each flight."""

import math
import time
from collections.abc import Mapping, Sequence
from functools import partial

from atc_agent.host import Gone
from atc_agent.proceedings import Verdict
from atc_agent.startup import Brief
from flight_agent.member import Habits
from flight_agent.profile import Profile
from flight_agent.strategies import Strategy
from launch.errors import SlotbidError
from launch.processes import jobs
from launch.processes.supervisor import Ended, Supervisor
from launch.strategy_files import packed
from protocol.envelope import BROKER, CONTROLLER, flight_address, flight_at
from protocol.shell import Report

_OVERDUE = 60.0
_LONGEST_SELECT = 20 * 24 * 3600.0


def run_in_processes(
    brief: Brief, flights: Sequence[Profile], strategies: Mapping[str, Strategy], report: Report
) -> Verdict:
    """`report` gets what the controller has to say on the way."""
    bidders = {flight: packed(strategy) for flight, strategy in strategies.items()}
    # The supervisor knows at once of any death, so heartbeats have little to add.
    habits = Habits(give_up=math.inf, heartbeat=brief.timing.heartbeat)
    limit = brief.timing.limit(first_round=math.inf)
    patience = min(brief.timing.time_limit + _OVERDUE, _LONGEST_SELECT)
    unstarted = list(reversed(flights))
    listening = False
    with Supervisor(preload=[jobs.__name__]) as supervisor:
        endpoint = supervisor.endpoint
        supervisor.start(CONTROLLER, jobs.CONTROLLER_TITLE, partial(jobs.controller_job, endpoint, brief))
        supervisor.start(BROKER, jobs.BROKER_TITLE, partial(jobs.broker_job, endpoint))
        while True:
            starting = listening and bool(unstarted) and time.monotonic() < limit
            if starting:
                flight = unstarted.pop()
                job = partial(jobs.flight_job, endpoint, None, bidders.get(flight.id), habits, flight)
                supervisor.start(flight_address(flight.id), jobs.FLIGHT_TITLE, job)
            news = supervisor.listen(0 if starting else patience)
            if not news and not starting:
                raise SlotbidError(f"no word from the controller for {patience:.0f} s")
            for name, output in news:
                match output:
                    case Verdict():
                        return output
                    case jobs.Listening():
                        listening = True
                    case _:
                        _heed(supervisor, name, output, report)


def _heed(supervisor: Supervisor, name: str, output: object, report: Report) -> None:
    """The run goes on without a flight that dies, but not without the broker or the controller."""
    flight = flight_at(name)
    part = f"flight {flight}" if flight else "the controller" if name == CONTROLLER else "the broker"
    match output:
        case Exception():
            raise output
        case jobs.Finished(failure) if failure:
            raise SlotbidError(f"{part}: {failure}")
        case Ended() if flight:
            supervisor.send(CONTROLLER, Gone(flight))
        case Ended():
            raise SlotbidError(f"{part}'s process ended before the auction did")
        case _ if name == CONTROLLER:
            report(output)
