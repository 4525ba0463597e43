"""The signal chain: samples in, messages out. No socket, thread, file or wall clock."""
