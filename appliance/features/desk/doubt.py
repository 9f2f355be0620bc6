"""Which recognized words a person should look at twice."""

from appliance.events import Word

DOUBTFUL_BELOW = 0.8  # a higher limit finds more errors, but then most of the marked words are right


def is_doubtful(word: Word) -> bool:
    return bool(word.reading) and word.confidence < DOUBTFUL_BELOW
