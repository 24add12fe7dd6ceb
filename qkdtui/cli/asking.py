"""Asks a question on a terminal. Anywhere else it is an error that names the flag to add."""

import shlex
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import click

from qkdtui.cli.output import complain, is_terminal, notice
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import inert
from qkdtui.formats.read.options import READ_OPTIONS, ReadOptions

T = TypeVar("T")

_FLAGS = {option.flag for option in READ_OPTIONS.values()}


def asking(read: Callable[[ReadOptions], T], given: Mapping[str, Any] | ReadOptions) -> T:
    """What `read` gives with the options `given`, and with the user's answers if it needs any."""
    options = given if isinstance(given, ReadOptions) else ReadOptions().changed(given)
    while True:
        try:
            return read(options)
        except Question as question:
            if question.flag not in _FLAGS:
                raise
            options = ask(question, partial(options.answered, question.flag))


def ask(question: Question, accept: Callable[[str], T]) -> T:
    """Asks until `accept` takes an answer. Without a terminal, the question is raised."""
    if not (is_terminal("stdin") and is_terminal("stderr")):
        raise question
    notice(InputError.__str__(question))
    numbered = {str(number): choice for number, choice in enumerate(question.choices, 1)}
    for number, choice in numbered.items():
        notice(f"  {number}. {choice}")
    while True:
        print(inert(f"{question.flag} (empty to give up): "), end="", file=sys.stderr, flush=True)
        typed = sys.stdin.readline().strip()
        if not typed:
            raise question
        answer = typed if typed in question.choices else numbered.get(typed, typed)
        try:
            answered = accept(answer)
        except InputError as error:
            complain(str(error))
            continue
        notice(f"Next time, add {question.flag} {shlex.quote(answer)}")
        # Thinking is no part of the time limit.
        click.get_current_context().meta["answered_at"] = time.monotonic()
        return answered
