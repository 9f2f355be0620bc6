"""Adapting a bundle's acoustic models to one speaker."""
