"""What a command says on stderr while it works."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress


def announce(step: str) -> None:
    """Say which slow step is starting."""
    click.echo(f"{step}...", err=True)


def note(text: str) -> None:
    click.echo(f"note: {text}", err=True)


def warn(text: str) -> None:
    click.echo(f"warning: {text}", err=True)


@contextmanager
def progress_bar(preparing: str, running: str) -> Iterator[Callable[[int, int], None]]:
    """A function of the steps done and their total. Until it is called, the bar only pulses.

    It is drawn only on a terminal.
    """
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(preparing, total=None)
        yield lambda done, total: bar.update(task, description=running, completed=done, total=total)
