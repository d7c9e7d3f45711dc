"""The spectrum stage: MUSIC on a table of directions, and the places of its peaks."""
