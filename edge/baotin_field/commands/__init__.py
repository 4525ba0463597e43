"""One module for each verb of `baotin-field`."""
