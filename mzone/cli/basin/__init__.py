"""``mzone basin``."""

import typer

from mzone.cli.basin.forward import forward
from mzone.cli.basin.invert import invert
from mzone.cli.basin.simulate import simulate

basin = typer.Typer(
    no_args_is_help=True, help="H/V near a fault or a basin's edge, in two and three dimensions."
)
for command in (simulate, forward, invert):
    basin.command()(command)
