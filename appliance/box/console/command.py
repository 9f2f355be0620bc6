"""What a console command is: a function of a Session and of words, which gives an Answer."""

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar
from unicodedata import east_asian_width, normalize

from appliance.box.console.line import Line
from appliance.errors import BoxError, describe, printable

if TYPE_CHECKING:  # `captionbox console` imports this module too, and must start quickly
    from appliance.box.core import Box
    from appliance.box.feature import Feature

BYTE_ORDER_MARK = "\ufeff"
_WORD = re.compile(r"""\s*(?:"([^"]*)"(?!\S)|'([^']*)'(?!\S)|(\S+))""")


@dataclass(frozen=True)
class Answer:
    text: str  # for people
    data: Any = None  # for scripts; whatever JSON can hold


class Session(ABC):
    """Someone at the console. Each session has its own thread, so a command may take its time."""

    box: "Box"
    logged_in = False
    local = False  # whether it came by the socket, and so shares the box's files

    @abstractmethod
    def print(self, text: str) -> None:
        """Say something before the answer, such as progress."""

    @abstractmethod
    def ask(self, prompt: str, secret: bool = False) -> str: ...

    @abstractmethod
    def confirm(self, question: str) -> bool: ...

    @abstractmethod
    def watch(self, rows: Callable[[], Sequence[str]]) -> None:
        """Keep `rows()` drawn until a key is pressed. They may be coloured, but do nothing else."""

    @abstractmethod
    def raw(self) -> AbstractContextManager[Line]:
        """The bare line, for a file transfer: all eight bits, and no echo."""


Completer = Callable[["Box", list[str]], Iterable[str]]
Handler = TypeVar("Handler", bound=Callable[..., Answer])


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    handler: Callable[..., Answer]
    changes: bool
    complete: Completer | None
    topic: str = ""

    @property
    def parameters(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.handler).parameters.values())[1:]

    @property
    def usage(self) -> str:
        words = [self.name]
        for parameter in self.parameters:
            word = parameter.name.upper()
            if parameter.kind is parameter.VAR_POSITIONAL:
                words.append(f"[{word}...]")
            else:
                words.append(word if parameter.default is parameter.empty else f"[{word}]")
        return " ".join(words)

    def arguments(self, typed: str) -> list[str]:
        names = [parameter.name for parameter in self.parameters]
        words = split(typed, len(names) - 1 if names[-1:] == ["text"] else None)
        if names[-1:] == ["text"] and len(words) == len(names) and len(whole := split(words[-1])) == 1:
            words[-1] = whole[0]  # without its quotes, if it had any
        try:
            inspect.signature(self.handler).bind(None, *words)
        except TypeError:
            raise BoxError(f"that does not fit the command; type: {self.usage}") from None
        return words


def command(
    name: str, summary: str, changes: bool = False, complete: Completer | None = None
) -> Callable[[Handler], Handler]:
    """Declares a command of one or two words. Its docstring is its help, and its parameters its arguments.

    A last parameter named `text` takes the rest of the line as typed. `changes` puts it behind the
    password. `complete` gives what Tab offers, from the box and the arguments so far.
    """

    def declare(handler: Handler) -> Handler:
        vars(handler)["command"] = Command(name, summary, handler, changes, complete)
        return handler

    return declare


def all_commands(features: "Sequence[Feature[Box]]", failures: list[str] | None = None) -> dict[str, Command]:
    """A module that will not load adds a line to `failures`. The commands of the others still work."""
    found = {}
    for topic, module in (entry for feature in features for entry in feature.commands.items()):
        try:
            for value in vars(import_module(module)).values():
                if inspect.isfunction(value) and value.__module__ == module and "command" in vars(value):
                    found[vars(value)["command"].name] = replace(vars(value)["command"], topic=topic)
        except Exception as error:
            if failures is not None:
                failures.append(f"the console's {topic} commands are missing: {describe(error)}")
    return dict(sorted(found.items()))


def folded(word: str) -> str:
    """As if it had been typed with the IME and Caps Lock off."""
    return normalize("NFKC", word).lower()


def split(typed: str, most: int | None = None) -> list[str]:
    """Words, which quotes may hold together. What follows the first `most` is kept whole, as one more."""
    words: list[str] = []
    position = 0
    while len(words) != most and (match := _WORD.match(typed, position)):
        words.append(match[match.lastindex or 0])
        position = match.end()
    rest = typed[position:].strip()
    return [*words, rest] if rest else words


def find(typed: str, features: "Sequence[Feature[Box]]") -> tuple[Command, str]:
    """The command that a line begins with, and the rest of the line."""
    known = all_commands(features)
    for length in (2, 1):
        words = split(typed, length)
        if (name := folded(" ".join(words[:length]))) in known:
            return known[name], "".join(words[length:])
    if family := [known[other].usage for other in known if other.startswith(f"{name} ")]:
        raise BoxError(f"{name} needs a second word; type one of: {', '.join(family)}")
    likely = get_close_matches(name, known, n=1) or [other for other in known if name in other.split()]
    raise BoxError(
        f"unknown command {name[:40]}; " + (f"did you mean {likely[0]}?" if likely else "type help")
    )


def printable_rows(text: str) -> list[str]:
    return [printable(row) for row in text.removeprefix(BYTE_ORDER_MARK).expandtabs().split("\n")]


def cells(text: str) -> int:
    """How many columns of a terminal `text` takes."""
    return sum(2 if east_asian_width(char) in "WF" else 1 for char in text)


def table(rows: Iterable[Sequence[object]]) -> str:
    """Rows with their columns lined up."""
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(cells, column)) for column in zip(*texts, strict=True)]
    padded = (
        [text + " " * (width - cells(text)) for text, width in zip(row, widths, strict=True)] for row in texts
    )
    return "\n".join("  ".join(row).rstrip() for row in padded)
