"""Reads and compares the addresses of Ray heads."""

import ipaddress
import socket

import psutil

from scenarios import InputError


def host_and_port(address: str) -> tuple[str, int]:
    """Split HOST:PORT, or raise an `InputError` that says what an address looks like."""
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
    if first_host == second_host:
        return True
    return not _numbers_of(first_host).isdisjoint(_numbers_of(second_host))


def _numbers_of(host: str) -> set[str]:
    """Its IP addresses. All those of this machine count as one."""
    try:
        entries = socket.getaddrinfo(host, None)
    except (OSError, UnicodeError):
        return set()
    socket_addresses = [socket_address for *_, socket_address in entries]
    found = {str(number) for number, *_ in socket_addresses}
    own = {entry.address for interface in psutil.net_if_addrs().values() for entry in interface}
    if found & own or any(ipaddress.ip_address(number).is_loopback for number in found):
        return {"this machine"}
    return found
