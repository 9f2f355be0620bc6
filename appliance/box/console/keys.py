"""Bytes from a terminal as key presses, in UTF-8 or CP932 and with any line ending."""

from appliance.box.console.line import Line

ESCAPE_WAIT = 0.1  # seconds for the rest of an escape sequence
BURST_WAIT = 0.05  # seconds; an IME sends a whole phrase at once
CHARACTER_WAIT = 0.5  # seconds for the rest of a character
LONGEST_BURST = 4096  # bytes
LONGEST_ESCAPE = 16

CONTROLS = {
    0x01: "home",
    0x02: "left",
    0x03: "cancel",
    0x04: "eof",
    0x05: "end",
    0x06: "right",
    0x08: "backspace",
    0x09: "tab",
    0x0A: "enter",
    0x0B: "kill-right",
    0x0C: "redraw",
    0x0D: "enter",
    0x0E: "down",
    0x10: "up",
    0x15: "kill-left",
    0x17: "kill-word",
    0x7F: "backspace",
}
# What follows ESC [ or ESC O. PuTTY, Tera Term, minicom and xterm differ over Home and End.
SEQUENCES = {
    b"A": "up",
    b"B": "down",
    b"C": "right",
    b"D": "left",
    b"H": "home",
    b"F": "end",
    b"3~": "delete",
}
SEQUENCES |= {b"1~": "home", b"7~": "home", b"4~": "end", b"8~": "end", b"M": "enter"}
UNKNOWN = "unknown"


class Keyboard:
    """A key is one character of text, or a longer name such as "enter"."""

    def __init__(self, line: Line, encoding: str) -> None:
        self.encoding = "utf-8"
        self.detecting = True
        self.use(encoding)
        self._line = line
        self._decoded: list[str] = []
        self._after_return = False

    def use(self, encoding: str) -> None:
        self.detecting = encoding == "auto"
        if not self.detecting:
            self.encoding = encoding

    @property
    def more_waiting(self) -> bool:
        waiting = self._line.read(1, 0)
        self._line.put_back(waiting)
        return bool(self._decoded or waiting)

    def put_back_if_pasted(self, key: str) -> None:
        """A character with more right behind it is the start of a line, not a key that was pressed."""
        self._line.put_back(following := self._line.read(1, BURST_WAIT))
        if len(key) == 1 and (following or self._decoded):
            self._decoded.insert(0, key)

    def skip_line_ending(self) -> None:
        """Takes the LF or NUL that may still follow the last Enter, which a file transfer must not see."""
        if self._after_return and (byte := self._line.read(1, BURST_WAIT)) not in b"\n\0":
            self._line.put_back(byte)
        self._after_return = False

    def read(self, timeout: float) -> str | None:
        while not self._decoded:
            if not (byte := self._line.read(1, timeout)):
                return None
            follows_return, self._after_return = self._after_return, byte == b"\r"
            if byte == b"\0" or (follows_return and byte == b"\n"):
                continue
            if byte == b"\x1b":
                return self._escape_sequence()
            if byte[0] >= 0x80:
                self._decoded += self._text(byte)
            else:
                return CONTROLS.get(byte[0], chr(byte[0]) if byte[0] >= 0x20 else UNKNOWN)
        return self._decoded.pop(0)

    def _escape_sequence(self) -> str:
        if (opener := self._line.read(1, ESCAPE_WAIT)) not in (b"[", b"O"):
            self._line.put_back(opener)
            return UNKNOWN
        sequence = b""
        while len(sequence) < LONGEST_ESCAPE and (byte := self._line.read(1, ESCAPE_WAIT)):
            sequence += byte
            if byte[0] >= 0x40:
                break
        return SEQUENCES.get(sequence, UNKNOWN)

    def _text(self, burst: bytes) -> str:
        """All up to the next control key. The more there is, the surer the encoding."""
        while len(burst) < LONGEST_BURST or not self._encodings_of(burst):
            whole = self.encoding in self._encodings_of(burst)
            byte = self._line.read(1, BURST_WAIT if whole else CHARACTER_WAIT)
            if not byte or byte[0] in CONTROLS or byte[0] < 0x20 or len(burst) > LONGEST_BURST + 4:
                self._line.put_back(byte)
                break
            burst += byte
        readable = self._encodings_of(burst)
        # Three-byte UTF-8 is all but never meant as CP932; half-width kana can pass for two-byte UTF-8.
        if "utf-8" in readable and max(burst) >= 0xE2:
            self.encoding = "utf-8"
        elif readable and self.encoding not in readable:
            self.encoding = readable[0]
        text = burst.decode(self.encoding, "replace")
        return "".join(char if char.isprintable() or char == "\u3000" else "\ufffd" for char in text)

    def _encodings_of(self, data: bytes) -> list[str]:
        candidates = ("utf-8", "cp932") if self.detecting else (self.encoding,)
        return [name for name in candidates if "\ufffd" not in data.decode(name, "replace")]
