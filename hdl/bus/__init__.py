"""The bus: every stream as bytes, in transfers of one width."""

from .packer import Packer
from .unpacker import Unpacker

__all__ = ["Packer", "Unpacker"]
