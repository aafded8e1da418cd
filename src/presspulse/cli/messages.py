"""How the commands report bad input, warnings and a machine that will not cooperate."""

import warnings
from typing import Any

import click

from presspulse.errors import InputError, ResultWarning


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", ResultWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except InputError as error:
                click.echo(str(error), err=True)
                ctx.exit(2)
            except BrokenPipeError:
                raise
            except OSError as error:
                click.echo(f"error: {error}. No result was left half-written.", err=True)
                ctx.exit(1)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    click.echo(f"warning: {message}", err=True)
