"""The hardware of the arithmetic. Each cell is the twin of a block in `golden.blocks`."""

from importlib import import_module
from pkgutil import iter_modules

from .cell import build

# Importing a module declares its cells as twins.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["build"]
