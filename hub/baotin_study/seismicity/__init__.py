"""What a catalogue says: recurrence, main shocks, maximum magnitude and forecasts."""
