"""A network with no way out, whose kernel counts every attempt to leave it."""

import contextlib
import ipaddress
from pathlib import Path

COUNTERS = "counters"
LISTENING = "0A"
"""The state of a listening socket in /proc/net/tcp."""


def isolated(setup):
    """The prefix that runs a command there, and then saves the counts in its working folder."""
    script = f'{setup}; "$@"; code=$?; cat /proc/net/snmp /proc/net/snmp6 > {COUNTERS}; exit $code'
    return ["unshare", "--net", "sh", "-c", script, "sh"]


def unroutable_attempts(folder):
    lines = (folder / COUNTERS).read_text().splitlines()
    names, values = (line.split() for line in lines if line.startswith("Ip:"))
    ipv4 = int(values[names.index("OutNoRoutes")])
    ipv6 = sum(int(line.split()[1]) for line in lines if line.startswith("Ip6OutNoRoutes"))
    return ipv4 + ipv6


def listening_addresses(pid):
    """Those of the process's network namespace; none if that is ours, or the process is gone."""
    found = set()
    with contextlib.suppress(OSError):
        if Path(f"/proc/{pid}/ns/net").readlink() == Path("/proc/self/ns/net").readlink():
            return found
        for table in ("tcp", "tcp6"):
            _, *rows = Path(f"/proc/{pid}/net/{table}").read_text().splitlines()
            for row in rows:
                _, local, _, state, *_ = row.split()
                if state == LISTENING:
                    found.add(_address(local))
    return found


def _address(text):
    """The kernel prints HOST:PORT in hexadecimal, with each four bytes of the host reversed."""
    host, _ = text.split(":")
    printed = bytes.fromhex(host)
    words = [printed[start : start + 4][::-1] for start in range(0, len(printed), 4)]
    address = ipaddress.ip_address(b"".join(words))
    return getattr(address, "ipv4_mapped", None) or address
