"""Rounds, screening and payments, with no I/O."""
