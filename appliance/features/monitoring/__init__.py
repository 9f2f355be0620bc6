"""Watching the box's own health."""
