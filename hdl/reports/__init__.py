"""How singular values and vectors leave the array."""
