"""The encoder's end of the `b24` serial protocol, for checking what went down the cable."""

import re
from binascii import crc_hqx

from appliance.encoder.b24 import DATA_PACKET_HEADER, STATEMENT_GROUP
from appliance.encoder.charset import b24_text

GROUP_HEADER_BYTES, CRC_BYTES = 5, 2
LONGEST_BODY = 512  # bytes; ours are under 140, so a larger size is damage
ROW = re.compile(rb"\x1c[\x40-\x47]\x40((?:[\x21-\x7e]{2})*)")


class B24Reader:
    """Reads the statements that this box writes, not the whole of ARIB's 8-bit code."""

    def __init__(self) -> None:
        self.good_packets = 0
        self.damaged_packets = 0
        self._unread = b""

    def push(self, data: bytes) -> list[tuple[str, ...]]:
        """The lines of each screen that `data` completes. No lines is a cleared screen."""
        self._unread += data
        screens: list[tuple[str, ...]] = []
        while (start := self._unread.find(DATA_PACKET_HEADER)) >= 0:
            rest = self._unread[start + len(DATA_PACKET_HEADER) :]
            body_bytes = int.from_bytes(rest[3:GROUP_HEADER_BYTES])
            size = GROUP_HEADER_BYTES + body_bytes + CRC_BYTES
            if body_bytes <= LONGEST_BODY and len(rest) < size:
                return screens
            if body_bytes > LONGEST_BODY or crc_hqx(rest[:size], 0):
                self.damaged_packets += 1
                self._unread = rest
                continue
            self.good_packets += 1
            self._unread = rest[size:]
            if rest[0] >> 2 == STATEMENT_GROUP:
                rows = ROW.findall(rest[GROUP_HEADER_BYTES : size - CRC_BYTES])
                screens.append(tuple(map(b24_text, rows)))
        self._unread = self._unread[-len(DATA_PACKET_HEADER) :]
        return screens
