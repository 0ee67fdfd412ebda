"""Rounds, screening and payments, with no I/O. docs/mechanisms.md gives the rules and the proofs.

auction.py    one auction, as a fold over its rounds (records.py)
book.py       the bids that stand, once screening.py has let them in
entitlements.py  the slots that flights hold beforehand
xor.py        winner determination under each mechanism; thesis.py is the other
ultimate.py   slots for those that won none
payments/     one module for each rule
audit.py      checking a recorded decision
"""

from atc_agent.auction.auction import Auction
from atc_agent.auction.audit import audit
from atc_agent.auction.records import Decision, Outcome, Refusal, Rules

__all__ = ["Auction", "Decision", "Outcome", "Refusal", "Rules", "audit"]
