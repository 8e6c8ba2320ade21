"""Gathers the commands."""

import pkgutil
from importlib import import_module

import typer

from kanal.cli import commands


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Design sewage and water transport for rural areas.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name.replace("_", "-"))(command)
    return app
