"""What the methods that bootstrap share."""
