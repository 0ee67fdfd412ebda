"""Failures that a person can act on. Commands print them without a traceback."""

EXIT_FAILURE = 1
EXIT_BAD_INPUT = 2
EXIT_INCOMPLETE = 3


class SlotbidError(Exception):
    """A run that could not finish. Each problem is printed on a line of its own."""

    exit_status = EXIT_FAILURE

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class InputError(SlotbidError):
    """Bad input. Each problem names its place and its cause."""

    exit_status = EXIT_BAD_INPUT
