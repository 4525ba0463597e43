"""Fault drills: real processes, broken on purpose around a simulated earthquake."""
