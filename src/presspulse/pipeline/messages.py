"""How the commands report bad input, warnings and a machine that will not cooperate."""

import atexit
import gc
import io
import sys
import warnings
from typing import Any

import click

from presspulse.config.hydra_habits import flag_hint
from presspulse.errors import InputError, ResultWarning
from presspulse.garbage import OBJECTS_BETWEEN_COLLECTIONS


def collect_garbage_rarely() -> None:
    """Half a short command's time is imports, and the garbage collector would walk them again and again."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS, 10, 10)
    atexit.register(gc.freeze)


def run_as_process(commands: click.Group) -> None:
    collect_garbage_rarely()
    for stream in (sys.stdout, sys.stderr):  # redirected on Windows, they would fail at the first Greek letter
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    commands(windows_expand_args=False)  # which would take ~protocol.cull for a home folder


class Commands(click.Group):
    """A command can name its experiment in the context's `meta["source"]`, where many run side by side."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            raise _with_hint(error) from None

    def invoke(self, ctx: click.Context) -> Any:
        def show(message: Warning | str, *details: Any, **more: Any) -> None:
            click.echo(": ".join(filter(None, ["warning", ctx.meta.get("source"), str(message)])), err=True)

        with warnings.catch_warnings():
            warnings.simplefilter("default", ResultWarning)
            warnings.showwarning = show
            try:
                return super().invoke(ctx)
            except InputError as error:
                error.source = error.source or ctx.meta.get("source", "")
                click.echo(str(error), err=True)
                ctx.exit(2)
            except click.NoSuchOption as error:
                raise _with_hint(error) from None
            except BrokenPipeError:
                raise
            except OSError as error:
                click.echo(f"error: {error}. No result was left half-written.", err=True)
                ctx.exit(1)


def _with_hint(error: click.NoSuchOption) -> click.UsageError:
    hint = flag_hint(error.option_name)
    return click.UsageError(hint, error.ctx) if hint else error
