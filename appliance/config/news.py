"""The [news] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NewsSettings:
    pass
