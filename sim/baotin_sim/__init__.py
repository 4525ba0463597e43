"""Synthetic ground motion, virtual boxes, replay, the demo, trials and drills."""
