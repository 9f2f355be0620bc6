"""Releases of the program itself, installed beside the first one by the box's own user."""
