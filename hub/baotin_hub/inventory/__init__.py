"""Where the stations stand and what their channels measure."""
