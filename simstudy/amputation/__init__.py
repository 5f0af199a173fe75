"""Making complete data incomplete, by a known mechanism."""
