"""Variation models for fast and excited speech, after Sato, Onoe, Homma, Kobayashi and Imai of NHK."""
