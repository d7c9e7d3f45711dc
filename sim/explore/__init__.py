"""The search for the cheapest core that is accurate enough on a recording."""
