"""Which rules an agent has kept, and how it broke the others."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple


class BreachError(Exception):
    """What the agent did, or failed to do."""


class AbandonedError(Exception):
    """A rule was broken that the rest of a trial depends on."""


class Mark(NamedTuple):
    rule: str
    text: str
    passed: bool
    detail: str


def demand(condition: object, otherwise: str) -> None:
    if not condition:
        raise BreachError(otherwise)


class Scorecard:
    """A rule passes if it was tried, and held every time. `features` are those that the agent has listed."""

    def __init__(self, rules: Mapping[str, str]) -> None:
        self._rules = dict(rules)
        self.features: set[str] = set()
        self._tried: set[str] = set()
        self._breaches: dict[str, str] = {}

    @contextmanager
    def rule(self, name: str, *, essential: bool = False) -> Iterator[None]:
        """A breach in the block counts against this rule. If the rule is `essential`, it ends the trial."""
        try:
            yield
        except BreachError as breach:
            self._breaches.setdefault(name, str(breach))
            if essential:
                raise AbandonedError from breach
        self._tried.add(name)

    def has(self, name: str) -> bool:
        return name in self._rules

    def waive(self, *names: str) -> None:
        """These rules are for a feature or for terms that the agent does not have, and get no mark."""
        for name in names:
            self._rules.pop(name, None)

    def marks(self) -> list[Mark]:
        return [self._mark(name, text) for name, text in self._rules.items()]

    def _mark(self, name: str, text: str) -> Mark:
        untried = "" if name in self._tried else "not reached, because of an earlier failure"
        detail = self._breaches.get(name, untried)
        return Mark(name, text, not detail, detail)
