"""A program that was written for release 0.1.0 still runs, and gets the same bits."""

import inspect
import json
from pkgutil import resolve_name

import pytest
from released.record import HERE, arguments, digest, flags
from support import named
from svdtrack.golden import Spec


def cases(file, name=lambda row: row[0]):
    return [pytest.param(*row, id=name(row)) for row in json.loads((HERE / file).read_text())]


@pytest.mark.parametrize(
    ("expected", "options"), cases("digests.json", lambda row: named(Spec(**row[1])))
)
def test_a_core_gives_the_same_bits(expected, options):
    assert digest(options) == expected


@pytest.mark.parametrize(("name", "old"), cases("names.json"))
def test_a_public_name_is_there_and_takes_its_arguments(name, old):
    value = resolve_name(name)
    if old is None:
        return
    new = arguments(value)
    by_position = [word.split("=")[0] for word in old[: [*old, "*"].index("*")] if word[0] != "*"]
    assert [word.split("=")[0] for word in new[: len(by_position)]] == by_position
    # An argument may gain a default, or leave its default to be chosen later.
    for word in set(old) - set(new) - {"*"}:
        argument, has_default, _ = word.partition("=")
        assert any(w.startswith(f"{argument}={'None' if has_default else ''}") for w in new), word
    required = [word for word in old if word.isidentifier()]
    inspect.signature(value).bind(**dict.fromkeys(required))


@pytest.mark.parametrize(("command", "old"), cases("flags.json"))
def test_a_command_takes_its_flags(command, old):
    assert set(old) <= set(flags(command))
