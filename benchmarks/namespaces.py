"""Hosts within this machine: Linux network namespaces on one bridge. None has a route to anything but the others."""

import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from uuid import uuid4

HUB_ADDRESS = "192.0.2.1"
"""Of a range that is kept for examples, and is in use nowhere."""


@contextmanager
def bridged_hosts(count: int) -> Iterator[tuple[str, list[str]]]:
    """Gives the names of the hub, which holds the bridge, and of the other hosts. It ends all that runs in them."""
    hub = f"orecast-{uuid4().hex[:8]}"
    hosts = [f"{hub}-{number}" for number in range(count)]
    with ExitStack() as made:
        for name in (hub, *hosts):
            _ip("netns", "add", name)
            made.callback(_remove, name)
            _ip("-n", name, "link", "set", "lo", "up")
        _ip("-n", hub, "link", "add", "bridge0", "type", "bridge")
        _give_address(hub, "bridge0", HUB_ADDRESS)
        for number, host in enumerate(hosts):
            _ip("-n", hub, "link", "add", port := _port_of(host), "type", "veth", "peer", "eth0", "netns", host)
            _ip("-n", hub, "link", "set", port, "master", "bridge0", "up")
            _give_address(host, "eth0", f"192.0.2.{number + 2}")
        yield hub, hosts


def inside(host: str) -> list[str]:
    """Returns what stands before a command that is to run on the host."""
    return ["ip", "netns", "exec", host]


def host_of(process: int) -> str:
    return _ip("netns", "identify", str(process)).strip()


def set_link(hub: str, host: str, is_up: bool) -> None:
    """At the bridge's end, as if a cable were pulled. Nobody is told that a connection has ended."""
    _ip("-n", hub, "link", "set", _port_of(host), "up" if is_up else "down")


def _port_of(host: str) -> str:
    return f"port{host.rpartition('-')[2]}"


def _give_address(host: str, device: str, address: str) -> None:
    _ip("-n", host, "address", "add", f"{address}/24", "dev", device)
    _ip("-n", host, "link", "set", device, "up")


def _remove(host: str) -> None:
    """Its links go with it."""
    for process in _ip("netns", "pids", host).split():
        with suppress(ProcessLookupError):
            os.kill(int(process), signal.SIGKILL)
    _ip("netns", "delete", host)


def _ip(*arguments: str) -> str:
    return subprocess.check_output(["ip", *arguments], text=True)
