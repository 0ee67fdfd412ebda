"""The protocol's default timers, in seconds."""

HEARTBEAT = 2.0
MISSED_HEARTBEATS = 3

DEFAULT_DEADLINE = 30.0
"""For the answers to one round, and for accepting an award."""

DEFAULT_JOIN_DEADLINE = 120.0

DEFAULT_GIVE_UP = 120.0
"""How long a peer carries on with no word from those that it depends on."""
