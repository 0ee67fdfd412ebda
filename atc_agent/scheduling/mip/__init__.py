"""The reference solver: a readable PuLP model, on HiGHS."""

from atc_agent.scheduling.mip.search import solve_mip, solve_timed

__all__ = ["solve_mip", "solve_timed"]
