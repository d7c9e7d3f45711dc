"""What a core is: its options, its number formats and its ports."""
