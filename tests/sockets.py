"""A real broker on a thread, for tests that need sockets but no processes."""

import os
import threading
from contextlib import contextmanager

from broker.server import Broker


@contextmanager
def serving(security=None, endpoint="tcp://127.0.0.1:*"):
    """The broker has a `log` of what it said."""
    log = []
    with Broker(endpoint, log.append, security) as broker:
        broker.log = log
        stopped, stop = os.pipe()
        thread = threading.Thread(target=broker.serve, args=(stopped,))
        thread.start()
        try:
            yield broker
        finally:
            os.close(stop)
            thread.join()
            os.close(stopped)
