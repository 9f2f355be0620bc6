"""Synthetic speech, to widen the few hours of real recordings that the factory model has."""
