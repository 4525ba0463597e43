"""Earthquake catalogues: one form in memory, read from any of the usual files."""
