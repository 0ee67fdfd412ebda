"""What slotbid refuses. Every reader and the wire check against these."""

from protocol.money import UNIT

MAX_FILE_BYTES = 64 * 1024 * 1024
MAX_FLIGHTS = 20_000
MAX_LOCAL_PROCESSES = 2_000
MAX_RUNWAYS = 8
MAX_SPAN = 31 * 24 * 3600
MAX_PIECES = 1_000
MAX_FLIGHT_MESSAGE_BYTES = 1024 * 1024

MAX_TIME = 2**40
"""Times lie within this many seconds of zero, which leaves room for Unix time."""

MAX_MONEY = 10**9 * UNIT
"""The largest cost, revenue or price. It is below 2**53, so a JavaScript number holds it exactly."""

MAX_SEPARATION = 24 * 3600
MAX_NAME_LENGTH = 200
