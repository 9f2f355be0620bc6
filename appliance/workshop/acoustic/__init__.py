"""Acoustic models in floating point: importing them, and quantizing them for the box."""
