"""Which names a core may take."""

import re

from .errors import InputError


def check_name(name: object) -> None:
    """Refuse a name that is not a plain identifier."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
        raise InputError(
            f"--name {name!r} is not an identifier; give a letter and then at most 63 "
            f"letters, digits or underscores"
        )
