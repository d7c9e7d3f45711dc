"""The hardware of the arithmetic. Each unit has a twin of the same name in `golden.blocks`."""

from importlib import import_module
from pkgutil import iter_modules

from .cell import build

# Importing a module declares its units as twins.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["build"]
