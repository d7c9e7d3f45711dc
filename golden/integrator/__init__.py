"""The integrator: K vectors become the n rows of the Cholesky factor of their Gram matrix.

Those rows have the same singular values and vectors, so the array needs only n updates for a step.
"""
