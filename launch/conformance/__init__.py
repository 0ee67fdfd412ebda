"""Testing somebody else's flight or controller against docs/protocol.md, over real sockets."""
