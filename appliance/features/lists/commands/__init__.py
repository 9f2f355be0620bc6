"""The console commands for words, lists and packs."""
