"""A station's own words, its replace and block lists, which packs are on, and kana mode."""
