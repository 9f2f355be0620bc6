"""Programmes recorded on the box, for the review editor."""
