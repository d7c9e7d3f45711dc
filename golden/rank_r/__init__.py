"""The trackers that keep only a few singular vectors."""
