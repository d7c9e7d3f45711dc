"""The interface that an update is written to, so that it can be both run and compiled."""
