"""Japanese text as the words that people say."""
