"""Bit-exact models of the arithmetic. Each block has a twin of the same name in `hdl.blocks`."""
