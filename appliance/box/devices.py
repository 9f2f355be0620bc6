"""The audio input and the encoder port, which can be changed while the loop is using them."""

import threading
from collections.abc import Callable
from dataclasses import replace

from appliance.audio.capture import LineInput
from appliance.audio.settings import AudioSettings
from appliance.audio.source import AudioSource
from appliance.box.simulator.rack import Simulator
from appliance.encoder.link import Lines, SerialLink
from appliance.encoder.settings import EncoderSettings
from appliance.events import WHITE


class Devices:
    """With a simulator, its parts stand in for each device that the settings leave empty.

    One thread at a time opens and closes: the loop at the start and the end, and between them whoever is in
    `Box.configure`. Only that thread writes `input`, `link` and the counts; any may read them.
    """

    def __init__(self, simulator: Simulator | None = None) -> None:
        self.simulator = simulator
        self.input = AudioSource()
        self.link: SerialLink | None = None
        self._lock = threading.Lock()  # held to send and to change `link`; guards the next three fields
        self._on_screen: Lines = ()
        self._colour = WHITE
        self._with_no_encoder: Callable[[Lines], None] | None = None
        self._sent = self._dropped = 0  # by earlier links

    def open_input(self, settings: AudioSettings) -> None:
        self._close_input()  # first, as the new one may be the same card
        line = self.simulator and self.simulator.line
        self.input = line if line and settings.device in ("", line.name) else LineInput(settings)

    def open_encoder(self, settings: EncoderSettings, on_sent: Callable[[Lines], None]) -> None:
        """The old encoder is cleared, and the new one is given what should be on screen."""
        self._close_link()
        if self.simulator and not settings.port:
            settings = replace(settings, port=self.simulator.encoder.connect(settings))
        link = SerialLink(settings, on_sent) if settings.port else None
        with self._lock:
            self.link, self._with_no_encoder = link, on_sent
            if link:
                # At the start this clears what a killed run left on air.
                link.send(self._on_screen, self._colour)

    def send(self, lines: Lines, colour: str = WHITE) -> None:
        with self._lock:
            self._on_screen, self._colour = lines, colour
            if self.link:
                self.link.send(lines, colour)
            elif self._with_no_encoder:
                self._with_no_encoder(lines)

    def page_counts(self) -> tuple[int, int]:
        """Sent and dropped."""
        link = self.link
        sent, dropped = (link.pages_sent, link.pages_dropped) if link else (0, 0)
        return self._sent + sent, self._dropped + dropped

    def close(self) -> None:
        self._close_link()
        self._close_input()

    def _close_input(self) -> None:
        old, self.input = self.input, AudioSource()
        old.close()

    def _close_link(self) -> None:
        with self._lock:
            old, self.link, self._with_no_encoder = self.link, None, None
        if old:
            old.close()
            self._sent += old.pages_sent
            self._dropped += old.pages_dropped
