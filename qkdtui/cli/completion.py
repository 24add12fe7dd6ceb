"""Shell completion."""

import click
from click.shell_completion import shell_complete

from qkdtui.cli.options import Command


@click.command(cls=Command)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]), metavar="SHELL")
@click.pass_context
def completion(ctx: click.Context, shell: str) -> int:
    """Print the completion script for bash, zsh or fish.

    \b
    In ~/.bashrc:                    eval "$(qkdtui completion bash)"
    In ~/.zshrc:                     eval "$(qkdtui completion zsh)"
    In ~/.config/fish/config.fish:   qkdtui completion fish | source
    """
    root = ctx.find_root().command
    return shell_complete(root, {}, "qkdtui", "_QKDTUI_COMPLETE", f"{shell}_source")
