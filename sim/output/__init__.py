"""What a simulation does with y: asking for its weights, measuring it, writing and drawing it."""
