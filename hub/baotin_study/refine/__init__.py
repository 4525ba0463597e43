"""A better catalogue from the same records: joint relocation, and small events by templates."""
