"""Rotation schemes: how a rotation is found, and how it is applied."""

from ..spec import Spec
from .cordic import CordicScheme
from .mu import MuScheme
from .scheme import Scheme
from .table import TableScheme

_SCHEMES: dict[tuple[str | None, bool], type[Scheme]] = {
    ("mu", False): MuScheme,
    ("table", False): TableScheme,
    ("cordic", False): CordicScheme,
}


def scheme(spec: Spec) -> Scheme:
    return _SCHEMES[spec.rotation, spec.complex](spec)
