"""Reads HTK's text HMM definitions: one stream, diagonal covariances, any tying by macros."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.workshop.acoustic.definitions import Definitions, Gaussian, Hmm, State

_TOKEN = re.compile(r'<[^>\s]*>|"[^"\n]*"|[^\s<"]+')
_KIND = re.compile(r"<(MFCC|FBANK|MELSPEC|PLP|LPC\w*|USER)(_\w)*>")
_OPTION_LENGTHS = {"<VECSIZE>": 1, "<HMMSETID>": 1, "<NULLD>": 0, "<DIAGC>": 0}
_MAX_MIXTURES = 1024


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._matches = _TOKEN.finditer(text)
        self._macros: dict[tuple[str, str], Any] = {}
        self._codebooks: dict[tuple[str, int], tuple[Gaussian | None, ...]] = {}
        self._next, self._at = "", 0
        self._definitions = Definitions()
        self._take()

    @property
    def line(self) -> int:
        return self._text.count("\n", 0, self._at) + 1

    def parse(self) -> Definitions:
        readers: dict[str, Callable[[], object]] = {
            "~h": self._hmm,
            "~s": self._state,
            "~m": self._gaussian,
            "~u": lambda: self._vector("<MEAN>"),
            "~v": lambda: self._vector("<VARIANCE>"),
            "~t": self._transitions,
        }
        while self._next:
            if self._accept("~o"):
                self._options()
            elif self._next in readers:
                macro = self._take(), self._take()
                self._macros[macro] = readers[macro[0]]()
            else:
                raise ValueError(f"{self._next[:40]!r} is not supported here")
        self._definitions.hmms = {name: hmm for (kind, name), hmm in self._macros.items() if kind == "~h"}
        return self._definitions

    def _take(self) -> str:
        taken, match = self._next, next(self._matches, None)
        self._next, self._at = (match[0], match.start()) if match else ("", len(self._text))
        if self._next.startswith("<"):
            self._next = self._next.upper()
        return taken.strip('"')

    def _accept(self, token: str) -> bool:
        return self._next == token and bool(self._take())

    def _count_after(self, keyword: str) -> int:
        if not self._accept(keyword):
            raise ValueError(f"expected {keyword}, not {self._next[:40] or 'the end of the file'}")
        return int(self._take())

    def _floats(self, count: int) -> NDArray[np.float32]:
        return np.array([float(self._take()) for _ in range(count)], np.float32)

    def _macro(self, kind: str, name: str) -> Any:
        if (kind, name) not in self._macros:
            raise ValueError(f"the macro {kind} {name!r} is not defined")
        return self._macros[kind, name]

    def _shared_or(self, kind: str, read: Callable[[], Any]) -> Any:
        return self._macro(kind, self._take()) if self._accept(kind) else read()

    def _options(self) -> None:
        while True:
            if _KIND.fullmatch(self._next):
                self._definitions.parameter_kind = self._take()[1:-1]
            elif self._next == "<STREAMINFO>":
                if self._count_after("<STREAMINFO>") != 1:
                    raise ValueError("only one stream is supported")
                self._take()
            elif self._next in _OPTION_LENGTHS:
                for _ in range(_OPTION_LENGTHS[self._next] + 1):
                    self._take()
            else:
                return

    def _vector(self, keyword: str) -> NDArray[np.float32]:
        return self._floats(self._count_after(keyword))

    def _transitions(self) -> NDArray[np.float32]:
        size = self._count_after("<TRANSP>")
        return self._floats(size * size).reshape(size, size)

    def _gaussian(self) -> Gaussian:
        if self._accept("<RCLASS>"):
            self._take()
        mean = self._shared_or("~u", lambda: self._vector("<MEAN>"))
        variance = self._shared_or("~v", lambda: self._vector("<VARIANCE>"))
        if self._accept("<GCONST>"):
            self._take()
        return Gaussian(mean, variance)

    def _tied_state(self, count: int) -> State:
        """<TMIX> names a codebook, whose Gaussians are the macros name1, name2 and so on."""
        name = self._take()
        if (name, count) not in self._codebooks:
            self._codebooks[name, count] = tuple(
                self._macros.get(("~m", f"{name}{i + 1}")) for i in range(count)
            )
        weights: list[float] = []
        while len(weights) < count:
            weight, _, repeats = self._take().partition("*")
            weights += [float(weight)] * min(int(repeats or 1), count)
        return State(self._codebooks[name, count], np.array(weights[:count], np.float32))

    def _state(self) -> State:
        count = self._count_after("<NUMMIXES>") if self._next == "<NUMMIXES>" else 1
        if not 1 <= count <= _MAX_MIXTURES:
            raise ValueError(f"a state must have 1 to {_MAX_MIXTURES} mixtures")
        if self._accept("<STREAM>"):
            self._take()
        if self._accept("<TMIX>"):
            return self._tied_state(count)
        if self._next != "<MIXTURE>":
            return State((self._shared_or("~m", self._gaussian),), np.ones(1, np.float32))
        gaussians: list[Gaussian | None] = [None] * count
        weights = np.zeros(count, np.float32)
        while self._next == "<MIXTURE>":
            number = self._count_after("<MIXTURE>")
            if not 1 <= number <= count:
                raise ValueError(f"mixture {number} is not among the state's {count}")
            weights[number - 1] = float(self._take())
            gaussians[number - 1] = self._shared_or("~m", self._gaussian)
        return State(tuple(gaussians), weights)

    def _hmm(self) -> Hmm:
        if not self._accept("<BEGINHMM>"):
            raise ValueError("expected <BEGINHMM>")
        self._options()
        count = self._count_after("<NUMSTATES>")
        self._options()
        states = []
        for number in range(2, count):
            if self._count_after("<STATE>") != number:
                raise ValueError(f"expected state {number}")
            states.append(self._shared_or("~s", self._state))
        transitions = self._shared_or("~t", self._transitions)
        if not self._accept("<ENDHMM>"):
            raise ValueError("expected <ENDHMM>")
        return Hmm(tuple(states), transitions)


def read_hmmdefs(text: str) -> Definitions:
    """Raises ValueError that names the line."""
    parser = _Parser(text)
    try:
        return parser.parse()
    except ValueError as error:
        raise ValueError(f"line {parser.line}: {error}") from None
