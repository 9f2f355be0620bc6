"""An encoder behind a serial device server, which is played here on loopback."""

import socket
import threading
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
import serial
from serial.rfc2217 import PortManager

from appliance.encoder.b24_reader import B24Reader
from appliance.encoder.link import SerialLink
from appliance.encoder.settings import EncoderSettings
from appliance.errors import BoxError
from tests.rigs import PATIENCE, wait_until

pytestmark = pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")  # in pyserial


class DeviceServer:
    def __init__(self, scheme):
        self.scheme, self.reader, self.screens = scheme, B24Reader(), []
        self.uart = serial.serial_for_url("loop://")
        self.listener = socket.socket()
        self.listener.bind(("127.0.0.1", 0))
        self.url = f"{scheme}://127.0.0.1:{self.listener.getsockname()[1]}"

    def switch_on(self):
        self.listener.listen()
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with suppress(OSError):
            while True:
                self.client, _ = self.listener.accept()
                with self.client, suppress(OSError):
                    speaks_telnet = self.scheme == "rfc2217"
                    telnet = speaks_telnet and PortManager(
                        self.uart, SimpleNamespace(write=self.client.sendall)
                    )
                    while data := self.client.recv(4096):
                        self.screens += self.reader.push(b"".join(telnet.filter(data)) if telnet else data)

    def close(self):
        with suppress(OSError):
            self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()


@pytest.mark.parametrize("scheme", ["socket", "rfc2217"])
def test_a_server_that_starts_late_and_then_hangs_up_gets_the_screen_each_time(scheme):
    with (
        closing(DeviceServer(scheme)) as server,
        closing(SerialLink(EncoderSettings(port=server.url, baud=19200))) as link,
    ):
        assert "connection refused; check the address" in link.fault
        link.send(("字幕です",))
        server.switch_on()
        wait_until(lambda: server.screens == [("字幕です",)] and not link.fault)
        assert server.uart.baudrate == (19200 if scheme == "rfc2217" else 9600)
        server.client.sendall(b"*" * 5000)  # replies are discarded
        server.client.shutdown(socket.SHUT_RDWR)
        wait_until(lambda: link.fault)
        wait_until(lambda: server.screens == [("字幕です",)] * 2 and not link.fault)
        link.close()
        wait_until(lambda: server.screens[2:] == [()])
        assert server.reader.damaged_packets == 0


def test_pages_go_no_faster_than_the_servers_own_port_sends_them():
    with closing(DeviceServer("socket")) as server:
        server.switch_on()
        with closing(SerialLink(EncoderSettings(port=server.url))) as link:
            started = time.monotonic()
            for char in "あいうえお":
                link.send((char * 15,) * 2)
            assert link.drain(PATIENCE)
            assert time.monotonic() - started > link.pages_sent * 137 / 960 > 0


@pytest.mark.parametrize(
    "url",
    ["socket://box", "socket://:4001", "rfc2217://box:99999", "socket://[box:1", "loop://", "tcp://box:1"],
)
def test_an_address_that_is_no_servers_is_refused(url):
    with pytest.raises(BoxError, match="give socket://HOST:PORT or rfc2217://HOST:PORT"):
        EncoderSettings(port=url)
