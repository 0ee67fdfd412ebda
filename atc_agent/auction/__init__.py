"""Rounds, screening and payments, with no I/O. docs/mechanisms.md gives the rules and the proofs."""

from atc_agent.auction.auction import Auction
from atc_agent.auction.auditing import audit
from atc_agent.auction.records import Decision, Outcome, Refusal, Rules

__all__ = ["Auction", "Decision", "Outcome", "Refusal", "Rules", "audit"]
