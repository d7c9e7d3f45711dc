"""The description of a core and its software models. NumPy only."""

from .errors import InputError, SvdtrackError, ToolError
from .model import Model
from .ports import Command, Ports, Reports, Transfers
from .spec import Spec

__all__ = [
    "Command",
    "InputError",
    "Model",
    "Ports",
    "Reports",
    "Spec",
    "SvdtrackError",
    "ToolError",
    "Transfers",
]
