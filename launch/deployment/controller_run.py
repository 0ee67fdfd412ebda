"""A controller by itself, for flights that run elsewhere."""

from atc_agent.proceedings import Verdict
from atc_agent.rounds import Progress
from atc_agent.startup import Brief, started
from launch.compiling import prepare_kernel
from launch.deployment.serving import run_connected
from launch.errors import SlotbidError
from launch.journals import explained
from launch.progress_line import ProgressLine
from launch.terminal import count
from protocol.link import Credentials
from protocol.peer import Notice


def control(brief: Brief, endpoint: str, credentials: Credentials | None) -> Verdict:
    if brief.solver == "kernel":
        prepare_kernel()
    verdicts: list[Verdict] = []
    with explained(brief.journal), ProgressLine("waiting for flights") as line:

        def report(output: object) -> None:
            match output:
                case Notice(text):
                    line.tell(text)
                case Progress():
                    line.show(output)
                case Verdict():
                    verdicts.append(output)

        with started(brief, report) as (controller, committing):
            line.tell(f"expecting {count(len(brief.setup.flights), 'flight')} through {endpoint}")
            run_connected(controller, endpoint, credentials, committing)
    if not verdicts:
        raise SlotbidError(str(controller.failure))
    return verdicts[0]
