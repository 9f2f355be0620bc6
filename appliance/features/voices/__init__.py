"""Choosing the voice pack on air, and showing who is speaking."""
