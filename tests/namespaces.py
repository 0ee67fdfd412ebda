"""Several hosts on one machine: network namespaces on a bridge, which is inside the first of them."""

import secrets
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest


def _ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True)


class Hosts:
    """Host 1 is at 10.0.0.1, and so on. Nothing joins them to any other network."""

    def __init__(self):
        self.prefix = f"slotbid-{secrets.token_hex(4)}-10.0.0."

    def on(self, number):
        """The words that run a command on a host."""
        return "ip", "netns", "exec", f"{self.prefix}{number}"

    def drop(self, number, percent):
        """From now on, the host loses this share of the packets that come to it."""
        rule = f"numgen random mod 100 <= {percent - 1} counter drop" if percent else ""
        chain = f"chain in {{ type filter hook input priority 0; {rule}\n}}"
        self._nft(
            number,
            "-f",
            "-",
            input=f"table inet loss\ndelete table inet loss\ntable inet loss {{\n{chain}\n}}\n",
        )

    def dropped(self, number):
        words = self._nft(number, "list", "table", "inet", "loss").split()
        return int(words[words.index("packets") + 1])

    def _nft(self, number, *words, input=None):
        return subprocess.run(
            [*self.on(number), "nft", *words], input=input, text=True, check=True, capture_output=True
        ).stdout


@contextmanager
def hosts(count):
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("iproute2 and nftables are needed")
    network = Hosts()
    names = [f"{network.prefix}{number}" for number in range(1, count + 1)]
    with ExitStack() as stack:
        for name in names:
            try:
                _ip("netns", "add", name)
            except subprocess.CalledProcessError:
                pytest.skip("this user may not make network namespaces")
            stack.callback(_ip, "netns", "delete", name)
        _ip("-n", names[0], "link", "add", "lan", "type", "bridge")
        for number, name in enumerate(names, 1):
            if number > 1:
                _ip(
                    "-n",
                    names[0],
                    "link",
                    "add",
                    f"port{number}",
                    "type",
                    "veth",
                    "peer",
                    "lan",
                    "netns",
                    name,
                )
                _ip("-n", names[0], "link", "set", f"port{number}", "master", "lan", "up")
            _ip("-n", name, "address", "add", f"10.0.0.{number}/24", "dev", "lan")
            _ip("-n", name, "link", "set", "lan", "up")
        yield network
