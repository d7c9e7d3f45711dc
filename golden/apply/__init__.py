"""The apply stage: y = W^H x for every input transfer, and the point at which W changes."""
