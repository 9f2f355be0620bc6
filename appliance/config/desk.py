"""The [desk] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DeskSettings:
    pass
