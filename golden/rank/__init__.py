"""The rank stage: how many sources a report shows."""
