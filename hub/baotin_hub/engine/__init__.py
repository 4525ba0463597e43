"""The engine: messages in, reports and alarms out. No socket, thread, file or wall clock."""
