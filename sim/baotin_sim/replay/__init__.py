"""Recorded waveforms through the real node and hub code, in data time."""
