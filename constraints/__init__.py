"""The target parts, and the constraint files of their toolchains."""
