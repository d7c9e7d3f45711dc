"""The description of a core and its software models. NumPy only."""

from .apply.stream import weights_age, weights_interval
from .description.ports import Command, Ports, Reports, Transfers
from .description.spec import Spec
from .errors import InputError, SvdtrackError, ToolError
from .model import Model
from .registers.access import Registers

__all__ = [
    "Command",
    "InputError",
    "Model",
    "Ports",
    "Registers",
    "Reports",
    "Spec",
    "SvdtrackError",
    "ToolError",
    "Transfers",
    "weights_age",
    "weights_interval",
]
