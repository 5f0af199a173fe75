"""What every layer uses: errors, hashes, streams, settings, events, files and the console."""
