"""`make bench`: the cores against a CPU, and the time and memory of the tools."""
