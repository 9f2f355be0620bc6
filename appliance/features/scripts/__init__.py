"""Prepared captions: reading a script, timing it to a recording, and following it live."""
