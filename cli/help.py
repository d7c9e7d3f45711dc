"""`--help` with the options in named groups."""

from weakref import WeakKeyDictionary

import click

from .options import Callback, Option, with_options

_TITLES: WeakKeyDictionary[click.Parameter, str] = WeakKeyDictionary()
_UNGROUPED = "Options"


def group(title: str, *options: Option) -> Option:
    """Add `options` to a command, and list them under `title`."""

    def add(callback: Callback) -> Callback:
        earlier = len(getattr(callback, "__click_params__", ()))
        callback = with_options(callback, *options)
        for parameter in vars(callback)["__click_params__"][earlier:]:
            _TITLES.setdefault(parameter, title)
        return callback

    return add


class GroupedCommand(click.Command):
    """Lists the options of no group first, and then each group in the order of its options."""

    @classmethod
    def of(cls, command: click.Command) -> "GroupedCommand":
        grouped = cls(command.name)
        vars(grouped).update(vars(command))
        return grouped

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {_UNGROUPED: []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (line := parameter.get_help_record(ctx)):
                groups.setdefault(_TITLES.get(parameter, _UNGROUPED), []).append(line)
        for title, lines in groups.items():
            with formatter.section(title):
                formatter.write_dl(lines)
