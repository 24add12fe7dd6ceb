"""The commands and flags as click holds them."""

import click

from qkdtui.cli.root import root


def commands(group=root, prefix="qkdtui"):
    """By its full name, every command that is no group."""
    found, context = {}, click.Context(group)
    for word in group.list_commands(context):
        command, name = group.get_command(context, word), f"{prefix} {word}"
        found |= commands(command, name) if isinstance(command, click.Group) else {name: command}
    return found


def usage_of(name, command):
    return " ".join([name, *command.collect_usage_pieces(click.Context(command))[1:]])


def flags_of(command):
    """By flag: the option."""
    options = (option for option in command.params if isinstance(option, click.Option))
    return {flag: option for option in options for flag in (*option.opts, *option.secondary_opts)}
