"""The serial link between a computer and a core on a board."""
