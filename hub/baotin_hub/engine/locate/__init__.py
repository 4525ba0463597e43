"""From picks and silences to a hypocentre: a bounded grid search, then Geiger steps."""
