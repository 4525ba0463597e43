"""How hard a chosen earthquake would shake a region."""
