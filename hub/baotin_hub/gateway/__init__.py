"""Runs the node's signal chain for stations that only stream waveforms."""
