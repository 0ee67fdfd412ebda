"""The scheduling problem, its solvers and the safety check."""
