"""What the box adds to a bundle's language as it loads it: packs, a station's words, fillers, kana mode."""
