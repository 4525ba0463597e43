"""Putting UTC on samples; see docs/timing.md."""
