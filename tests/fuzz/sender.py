"""A YMODEM sender with no clock, on a cable that may damage what it carries."""

import binascii

from appliance.features.updates.ymodem import ACK, CAN, EOT, NAK, SOH, STX, WANT_CRC


def block(number, data):
    data = data.ljust(128 if len(data) <= 128 else 1024, b"\x1a" if number else b"\0")
    head = (SOH if len(data) == 128 else STX) + bytes([number % 256, 255 - number % 256])
    return head + data + binascii.crc_hqx(data, 0).to_bytes(2, "big")


def frames_of(header, content, size=1024):
    starts = range(0, len(content), size)
    return [block(0, header), *(block(n, content[at : at + size]) for n, at in enumerate(starts, 1)), EOT]


def batch(files, size=1024):
    frames = []
    for name, content in files:
        frames += frames_of(b"%s\0%d 0 644" % (name, len(content)), content, size)
    return [*frames, block(0, b"")]


class Sender:
    """The receiver's line. It sends a frame when asked for one, and the next when that is acknowledged."""

    def __init__(self, frames, outward=lambda frame: frame, back=lambda answer: answer):
        self.frames = list(frames)
        self.cancelled = False
        self.waited = 0.0  # seconds that a real receiver would have spent on silence
        self._outward, self._back = outward, back
        self._on_the_wire = b""

    def read(self, count, timeout):
        data, self._on_the_wire = self._on_the_wire[:count], self._on_the_wire[count:]
        self.waited += 0 if data else timeout
        return data

    def write(self, data):
        answer = self._back(data)
        self.cancelled |= CAN * 2 in answer
        if self.cancelled or not self.frames:
            return
        if answer.startswith(ACK):
            was_end = self.frames.pop(0) == EOT
            if was_end or not self.frames:
                return
        if answer[-1:] in (ACK, NAK, WANT_CRC):
            self._on_the_wire += self._outward(self.frames[0])
