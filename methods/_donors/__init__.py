"""Finding donors, by matching and in trees."""
