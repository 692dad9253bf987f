"""Running models forward in time."""
