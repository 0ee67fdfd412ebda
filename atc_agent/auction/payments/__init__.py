"""The payment rules, one module each. Nothing outside this package depends on which is in use."""

from collections.abc import Mapping

from atc_agent.auction.payments.bid import PayAsBid
from atc_agent.auction.payments.exchange import Exchange
from atc_agent.auction.payments.rule import Payments, statements

__all__ = ["RULES", "Payments", "payments_for", "statements"]
from atc_agent.auction.payments.vcg import Vcg
from protocol.bidding import PaymentRule, Terms

RULES: Mapping[PaymentRule, Payments] = {"bid": PayAsBid(), "vcg": Vcg(), "exchange": Exchange()}


def payments_for(terms: Terms) -> Payments:
    """Raises ValueError if the rule does not go with the mechanism."""
    rule = RULES[terms.payments]
    if terms.mechanism not in rule.mechanisms:
        raise ValueError(f"{terms.payments} needs the {' or '.join(rule.mechanisms)} mechanism")
    return rule
