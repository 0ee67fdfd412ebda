"""The frame that the broker reads: a version, two addresses, and a body that it leaves alone."""

from typing import NamedTuple

from protocol.limits import MAX_FLIGHT_MESSAGE_BYTES, MAX_NAME_LENGTH
from protocol.messages import MessageError
from protocol.shapes import ShapeError, pack, unpack

VERSION = 1

BROKER = "broker"
CONTROLLER = "atc"
OPERATOR = "operator"
SUBSCRIBERS = "all"
_FLIGHT = "flight/"
_MONITOR = "monitor/"

MAX_FRAME_BYTES = 2 * MAX_FLIGHT_MESSAGE_BYTES
"""ZeroMQ drops a connection that sends more. Below this, a frame too large earns a rejection."""

ROUTING_ID_BYTES = 16


def flight_address(flight: str) -> str:
    return _FLIGHT + flight


def flight_at(address: str) -> str | None:
    """The flight that an address names, if it names one."""
    return _name_after(_FLIGHT, address)


def monitor_address(monitor: str) -> str:
    """Each monitor that runs needs an id of its own, or it takes another's address over."""
    return _MONITOR + monitor


def is_monitor(address: str) -> bool:
    return _name_after(_MONITOR, address) is not None


def _name_after(kind: str, address: str) -> str | None:
    name = address[len(kind) :]
    return name if address.startswith(kind) and 0 < len(name) <= MAX_NAME_LENGTH else None


class Envelope(NamedTuple):
    sender: str
    recipient: str
    body: bytes

    def to_frame(self) -> bytes:
        return pack((VERSION, *self))

    @staticmethod
    def from_frame(frame: bytes) -> "Envelope":
        """Raises MessageError, and nothing else, whatever the bytes."""
        if len(frame) > MAX_FLIGHT_MESSAGE_BYTES:
            raise MessageError("too_large", f"a frame holds at most {MAX_FLIGHT_MESSAGE_BYTES} bytes")
        try:
            parts = unpack(frame)
        except ShapeError as error:
            raise MessageError("malformed", f"the frame {error}") from None
        kinds = [type(part) for part in parts] if type(parts) is tuple else []
        if kinds[:1] == [int] and parts[0] != VERSION:
            raise MessageError("unsupported_version", f"only version {VERSION} is spoken here")
        if kinds != [int, str, str, bytes]:
            raise MessageError("malformed", "a frame must be [version, sender, recipient, body]")
        return Envelope(*parts[1:])
