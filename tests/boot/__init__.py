"""`make boot-check`; see docs/developer/boot-check.md."""
