"""Reads and compares the addresses of Ray heads."""

import ipaddress
import socket

import psutil

from scenarios import InputError


def host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal():
        advice = "give the head's HOST:PORT, or auto, and run on a node of the cluster"
        raise InputError(f"--address {address}: {advice}")
    return host.strip("[]"), int(port)


def is_same_head(first: str, second: str) -> bool:
    """Whether they differ at most in how they name one machine. Neither is contacted."""
    first_host, first_port = host_and_port(first)
    second_host, second_port = host_and_port(second)
    if first_port != second_port:
        return False
    return first_host == second_host or bool(_numbers_of(first_host) & _numbers_of(second_host))


def _numbers_of(host: str) -> set[str]:
    """Its IP addresses. All those of this machine count as one."""
    try:
        found = {str(entry[4][0]) for entry in socket.getaddrinfo(host, None)}
    except (OSError, UnicodeError):
        return set()
    own = {entry.address for entries in psutil.net_if_addrs().values() for entry in entries}
    if found & own or any(ipaddress.ip_address(number).is_loopback for number in found):
        return {"this machine"}
    return found
