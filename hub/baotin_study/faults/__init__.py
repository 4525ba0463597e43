"""Faults from gravity, their activity index, and source zones."""
