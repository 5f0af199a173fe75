"""From a scenario and a user's overrides to stored results."""
