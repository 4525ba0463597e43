"""Seeded trials of accuracy, false alarms and speed."""
