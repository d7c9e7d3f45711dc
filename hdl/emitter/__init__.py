"""From Amaranth to Verilog that a person can read and any tool accepts."""
