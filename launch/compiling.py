"""Getting the kernel ready before a time limit starts to run."""

from atc_agent.scheduling import kernel
from launch.terminal import tell


def prepare_kernel() -> None:
    if not kernel.is_compiled():
        tell("note: compiling the solver, which takes about half a minute; it is cached for later runs")
    kernel.warm_up()
