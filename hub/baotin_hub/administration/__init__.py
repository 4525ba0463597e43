"""Checking the settings file, and changing it for the settings page."""
