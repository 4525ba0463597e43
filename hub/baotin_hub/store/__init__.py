"""The database: one versioned schema, on SQLite or PostgreSQL."""
