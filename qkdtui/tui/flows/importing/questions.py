"""Settles what a file leaves open: one question at a time, or every option in a form."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qkdtui.domain.errors import Question
from qkdtui.domain.numbers import plain
from qkdtui.formats.read.reading import (
    READ_OPTIONS,
    MissingLengths,
    ReadOption,
    ReadOptions,
    option_named,
)
from qkdtui.formats.read.tails import TAILS
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.fields import Field, number, path_field, required, to_path
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.framework.shell import Shell

_DETECT = "detect"
_EMPTY = {"default_km": "none", "link_km": "none", "tails": str(TAILS), "tail_price": "not known"}
_BETWEEN = "; "


async def settle(shell: Shell, question: Question, options: ReadOptions) -> ReadOptions | None:
    if isinstance(question, MissingLengths):
        return await shell.ask(_lengths_form(question, options))
    option = option_named(question.flag)
    if question.choices:
        choices = list(map(Option, question.choices, answers(question)))
        answer = await shell.ask(Choice(_label(option).capitalize(), choices, lead=question.cause))
        return answer and options.answered(question.flag, answer)
    field = Field("answer", _label(option), option.help, "", required, placeholder=option.metavar)
    if option.kind == "file":
        field = path_field("answer", _label(option), option.help)

    def answered(values: Values) -> ReadOptions:
        return options.answered(question.flag, str(values["answer"]))

    return await shell.ask(Form(_label(option).capitalize(), [field], answered))


def answers(question: Question) -> list[str]:
    """Its choices, less what only a command line needs: `route km` for `km=route km`."""
    fields, _, values = zip(*(choice.partition("=") for choice in question.choices), strict=True)
    return list(values if len(set(fields)) == 1 and all(values) else question.choices)


def options_form(options: ReadOptions) -> Form:
    # Whether to take the files beside it has been asked already.
    shown = {key: option for key, option in READ_OPTIONS.items() if option.kind != "switch"}
    fields = [_field(option, getattr(options, key)) for key, option in shown.items()]
    return Form("How to read the file", fields, lambda values: ReadOptions(**values))


def tails_form(options: ReadOptions) -> Form:
    fields = [_field(READ_OPTIONS[key], getattr(options, key)) for key in ("tail_price", "tails")]
    return Form("Tails", fields, options.changed)


def _lengths_form(question: MissingLengths, options: ReadOptions) -> Form:
    for_all = "The length of every link left empty below. It is marked as an estimate."
    fields = [number("default", "default km", for_all, empty="none", above_zero=True)]
    for place, name in enumerate(question.links):
        field = number(str(place), name, f"The length of {name} in km.", empty="")
        fields.append(replace(field, group="Each link, in km"))

    def answered(values: Values) -> ReadOptions:
        lengths = (values[str(place)] for place in range(len(question.links)))
        given = zip(question.links, lengths, strict=True)
        own = tuple(f"{name}={plain(km)}" for name, km in given if km is not None)
        return replace(options, link_km=options.link_km + own, default_km=values["default"])

    return Form("Lengths that the file lacks", fields, answered)


def _field(option: ReadOption, value: Any) -> Field:
    text, help = option.show(value), option.help
    parse: Callable[[str], Any] = option.parse
    if option.kind == "choice":
        choices = (_DETECT, *option.choices)
        own = {choice: choice for choice in option.choices}
        return Field(option.key, _label(option), help, text or _DETECT, own.get, choices)
    if option.kind == "file":
        field = path_field(option.key, f"{option.key} file", help, text)
        return replace(field, parse=lambda t: to_path(t) if t.strip() else None, placeholder="none")
    if option.kind == "list":
        text, help = _BETWEEN.join(value), f"{help} Put a semicolon between several."
        parse = lambda typed: option.parse(typed.split(";"))  # noqa: E731
    if "=" in option.metavar:
        help += f" Write {option.metavar}."
    empty = _EMPTY.get(option.key, _DETECT)
    return Field(option.key, _label(option), help, text, parse, placeholder=empty)


def _label(option: ReadOption) -> str:
    return option.key.replace("_", " ")
