"""The fork server: a small process that has never seen a scenario, and that every other is forked from.

For each child, the supervisor passes it one end of a socket pair. The child reads its job from that
socket after the fork, so no job ever enters this process's memory, and no child inherits another's.
When the supervisor's end of the control socket closes, however that comes about, all children are killed.

`multiprocessing` has a fork server too, but its children import the user's main script again, and outlive
a launcher that is killed.
"""

import gc
import os
import shutil
import signal
import socket
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import NoReturn


def serve(control_descriptor: int, folder: str, preload: list[str]) -> None:
    # Ctrl-C reaches the whole process group. The supervisor hears it, and ends everything in order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda *_: sys.exit(1))
    control = socket.socket(fileno=control_descriptor)
    children: set[int] = set()
    try:
        for module in preload:
            import_module(module)
        gc.freeze()  # or the first collection in each child would copy every page
        while descriptors := socket.recv_fds(control, 1, 1)[1]:
            children.add(_fork(control, descriptors[0]))
            _reap(children)
    except OSError as error:
        with suppress(OSError):
            control.sendall(str(error.strerror).encode())
    finally:
        for ending in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(ending, signal.SIG_IGN)
        for pid in children:
            os.kill(pid, signal.SIGKILL)
        for pid in children:
            os.waitpid(pid, 0)
        shutil.rmtree(folder, ignore_errors=True)


def _reap(children: set[int]) -> None:
    """A pid stays ours until it is waited for, so killing those in `children` can hit no stranger."""
    while children and (pid := os.waitpid(-1, os.WNOHANG)[0]):
        children.discard(pid)


def _fork(control: socket.socket, descriptor: int) -> int:
    pid = os.fork()
    if pid == 0:
        _be_child(control, descriptor)
    os.close(descriptor)
    return pid


def _be_child(control: socket.socket, descriptor: int) -> NoReturn:
    try:
        for ending in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(ending, signal.SIG_DFL)
        control.close()
        channel = Connection(descriptor)
        title, job = channel.recv()
        with suppress(OSError), open("/proc/self/comm", "w") as name:  # what `ps` shows, on Linux
            name.write(title)
        job(channel)
    except (EOFError, ConnectionError):
        pass  # the supervisor has gone
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2], sys.argv[3:])
    os._exit(0)
