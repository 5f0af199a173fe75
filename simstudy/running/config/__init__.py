"""From a user's overrides to a checked plan of work."""
