"""The input stream, and the signals that tell every unit what to do in each cycle."""
