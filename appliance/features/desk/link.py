"""The socket between the caption loop and the desk's web process. Neither end ever waits on it."""

import socket
from collections.abc import Iterator
from typing import Any

import msgpack

LARGEST_PACKET = 1 << 17  # bytes; the fullest view of the waiting words takes about 90 kB

Packet = dict[str, Any]


class Link:
    """Whole packets, in order. One that does not fit into the socket's buffer is dropped."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self.socket = end
        self.closed = False

    @staticmethod
    def socket_pair() -> tuple[socket.socket, socket.socket]:
        return socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)

    def send(self, packet: Packet) -> bool:
        data = msgpack.packb(packet)
        try:
            return len(data) <= LARGEST_PACKET and bool(self.socket.send(data))
        except OSError:
            return False

    def receive(self, most: int) -> Iterator[Packet]:
        for _ in range(most):
            try:
                data = self.socket.recv(LARGEST_PACKET)
            except BlockingIOError:
                return
            except OSError:
                data = b""
            if not data:
                self.closed = True
                return
            yield msgpack.unpackb(data)
