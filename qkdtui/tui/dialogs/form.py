"""A form that checks as you type, explains each field, and keeps what was typed on an error."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from textual.widget import Widget

from qkdtui.domain.errors import InputError
from qkdtui.reports.terminal.lines import Line, Piece, cut, fit, pad, width_of, wrap
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.fields import Field
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.widgets.canvas import Canvas
from qkdtui.tui.widgets.editor import Editor
from qkdtui.tui.widgets.gauges import scrollbar

Values = Mapping[str, Any]
"""By each field's key: what its `parse` gave."""

_WIDTH = 96
_NOTE_LINES = 4


@dataclass
class _Problem:
    key: str | None
    text: str


class Form(Dialog[Any]):
    """Answers with what `submit` returns (True for None), or with the values if there is none.

    `submit` runs off the event loop, and an error in it leaves the form open. `check` runs after
    each key, so it must be quick: it raises `InputError`, or may return a line about the outcome.
    An error whose `place` is a field's key or flag is shown at that field. With `only_changed`,
    `submit` gets just the fields whose text the user changed.

    A field that does not apply is hidden and keeps its value. `/` finds it all the same.
    """

    def __init__(
        self,
        title: str,
        fields: Iterable[Field],
        submit: Callable[[Values], Any] | None = None,
        *,
        check: Callable[[Values], str | None] | None = None,
        start: str | None = None,
        only_changed: bool = False,
    ) -> None:
        super().__init__(title)
        self.all_fields = self.fields = list(fields)
        """`fields` holds those that are shown."""
        self.editors = {field.key: Editor(field.text, selected=True) for field in self.fields}
        self.field = next((field for field in self.fields if field.key == start), self.fields[0])
        self._found: set[str] = set()
        self._submit, self._check, self._only_changed = submit, check, only_changed
        self._touched: set[str] = set()
        self.values: dict[str, Any] = {}
        self.problems: list[_Problem] = []
        self.outcome = ""
        self.refused = False
        """The last key was an enter that could not be accepted."""
        self._sheet = _Sheet(self)
        self._validate()

    @property
    def at(self) -> int:
        return self.fields.index(self.field)

    @property
    def editor(self) -> Editor:
        return self.editors[self.field.key]

    def body(self) -> Iterable[Widget]:
        return [self._sheet]

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        return _WIDTH, len(_with_headings(self.all_fields)) + 1 + _NOTE_LINES

    def take_key(self, key: str, typed: str) -> bool:
        field, editor, self.refused = self.field, self.editor, False
        if key == "/" == self.shell.key("filter", "/") and self._can_find():
            return False
        if field.is_listed and typed.strip():
            self.shell.act(lambda: self.open_list(typed))
        elif field.choices:
            chosen = _choose(field.choices, editor.text, key, typed)
            if chosen is None:
                return False
            self._take(chosen)
        elif key == "right" and editor.at == len(editor.text) and self.completions():
            editor.set(self.completions()[0])
        elif not editor.take_key(key, typed):
            return False
        self._touched.add(field.key)
        self._validate()
        return True

    @action("accept", "enter", "ok", "Accept the form")
    async def accept(self) -> None:
        self._complete_if_wrong()
        self._touched.update(self.editors)
        self._validate()
        if not self.problems:
            values = dict(self.values)
            for field in self.all_fields if self._only_changed else ():
                if self.editors[field.key].text == field.text:
                    del values[field.key]
            try:
                outcome = await self.shell.work(self._submit or dict, values)
            except Exception as error:
                self.problems = [self._problem(error)]
            else:
                self.close(True if outcome is None else outcome)
                return
        self.refused = True
        if self.problems[0].key is not None:
            self._show_field(self.problems[0].key)
        self._sheet.redraw()

    @action(
        "next-field", "tab down", "next field", "Go to the next field", when=lambda f: f.fields[1:]
    )
    def next_field(self) -> None:
        self._complete_if_wrong()
        self._go_to((self.at + 1) % len(self.fields))

    @action("previous-field", "shift+tab up", "back", "Go to the field before", footer=False)
    def previous_field(self) -> None:
        self._go_to((self.at - 1) % len(self.fields))

    @action("next-choice", "space", "list", "Choose from a list", when=lambda f: f.field.is_listed)
    async def open_list(self, typed: str = "") -> None:
        options = [Option(choice, choice) for choice in self.field.choices]
        choice = Choice(self.field.label, options, self.editor.text, typed=typed)
        if (chosen := await self.shell.ask(choice)) is not None:
            self._take(chosen)
            self._touched.add(self.field.key)
            self._validate()

    @action(
        "next-choice", "space", "change", "Take the next choice", when=lambda f: f.field.choices
    )
    def next_choice(self) -> None:
        self.take_key("right", "")

    @action("complete", "right", "complete", "Take the suggestion", when=lambda f: f.completions())
    def complete(self) -> None:
        self.editor.set(self.completions()[0])
        self._validate()

    def _can_find(self) -> bool:
        """Within a name or a rate such as 5 kb/s, a slash is text."""
        is_typing = self.editor.text and not self.editor.selected
        is_text = not (self.field.is_number or self.field.choices)
        hides = len(self.all_fields) > 1 and any(field.applies for field in self.all_fields)
        return hides and not (is_typing and is_text)

    @action("filter", "/", "find a setting", "Find any setting, shown or not", when=_can_find)
    async def find(self) -> None:
        options = [Option(field.key, field.label, field.help) for field in self.all_fields]
        if key := await self.shell.ask(Choice("Find a setting", options)):
            self._show_field(key)
            self._go_to(self.at)

    @action("next-group", "pagedown", "next group", "Go to the next group", when=lambda f: f.groups)
    def next_group(self) -> None:
        self._go_to(next((n for n in self.groups if n > self.at), 0))
        self._sheet.scroll_to_field()

    @action("previous-group", "pageup", "group before", "Go to the group before", footer=False)
    def previous_group(self) -> None:
        self._go_to(max((n for n in self.groups if n < self.at), default=0))

    @action("back", "escape", "cancel", "Close the form and change nothing")
    def cancel(self) -> None:
        self.close(None)

    @property
    def groups(self) -> list[int]:
        """Where each starts."""
        names = ["", *(field.group for field in self.fields)]
        return [n for n in range(len(self.fields)) if names[n + 1] != names[n]]

    def completions(self) -> Sequence[str]:
        if self.field.complete is None or self.editor.selected:
            return []
        return [text for text in self.field.complete(self.editor.text) if text != self.editor.text]

    def shown_problems(self) -> list[_Problem]:
        """A field that nobody has reached yet is not wrong for being empty."""
        return [
            problem
            for problem in self.problems
            if problem.key is None or problem.key in self._touched or self.editors[problem.key].text
        ]

    def _take(self, choice: str) -> None:
        self.editor.set(choice)
        for other in self.field.clears(choice) if self.field.clears else ():
            self.editors.get(other, Editor()).set("")

    def _complete_if_wrong(self) -> None:
        wrong = any(problem.key == self.field.key for problem in self.problems)
        if wrong and self.editor.text and len(self.completions()) == 1:
            self.complete()

    def _go_to(self, at: int) -> None:
        self.field = self.fields[at]
        self._choose_fields()
        self.editor.set(self.editor.text, selected=True)
        self._sheet.redraw()

    def _show_field(self, key: str) -> None:
        self._found.add(key)
        self.field = next(field for field in self.all_fields if field.key == key)
        self._choose_fields()

    def _choose_fields(self) -> None:
        kept = {self.field.key, *self._found}
        self.fields = [
            field
            for field in self.all_fields
            if field.applies is None or field.key in kept or field.applies(self.values)
        ]

    def _validate(self) -> None:
        self.values, self.problems, self.outcome = {}, [], ""
        for field in self.all_fields:
            try:
                self.values[field.key] = field.parse(self.editors[field.key].text)
            except InputError as error:
                self.problems.append(_Problem(field.key, f"{field.label}: {in_words(error.cause)}"))
        if self._check and not self.problems:
            try:
                self.outcome = self._check(self.values) or ""
            except InputError as error:
                self.problems.append(self._problem(error))
        self._choose_fields()
        self._sheet.redraw()

    def _problem(self, error: Exception) -> _Problem:
        place = (getattr(error, "place", None) or "").removeprefix("--").replace("-", "_")
        return _Problem(place if place in self.editors else None, self.shell.explain(error))


def _choose(choices: Sequence[str], current: str, key: str, typed: str) -> str | None:
    """Arrows step through the choices, and a letter goes to the next that starts with it."""
    at = choices.index(current) if current in choices else -1
    if key in ("left", "right"):
        return choices[(at + (1 if key == "right" else -1)) % len(choices)]
    if not typed.strip():
        return None
    ahead = [*choices[at + 1 :], *choices[: at + 1]]
    return next((choice for choice in ahead if choice.lower().startswith(typed.lower())), current)


def _with_headings(fields: Sequence[Field]) -> list[Field | str]:
    rows: list[Field | str] = []
    for group, members in groupby(fields, key=lambda field: field.group):
        rows += [group] if group else []
        rows += members
    return rows


class _Sheet(Canvas):
    def __init__(self, form: Form) -> None:
        super().__init__()
        self._form = form
        self._top = 0

    def scroll_to_field(self) -> None:
        """As far up as it goes, so that what follows it is in view."""
        self._top = len(_with_headings(self._form.fields))

    def lines(self, width: int, height: int) -> Sequence[Line]:
        form, rows = self._form, _with_headings(self._form.fields)
        room = max(1, height - _NOTE_LINES - 1)
        at = next(n for n, row in enumerate(rows) if row is form.field)
        self._top = max(0, min(self._top, at - 1, len(rows) - room), min(at + 2, len(rows)) - room)
        labels = min(max(width_of(field.label) for field in form.all_fields), width // 3)
        wrong = {problem.key for problem in form.shown_problems()}
        lines: list[Line] = []
        edge = scrollbar(self._top, room, len(rows))
        for row, cell in zip(rows[self._top : self._top + room], edge, strict=False):
            if isinstance(row, str):
                line = [(f" {row}", "heading")]
            else:
                here = row is form.field
                sign = "!" if row.key in wrong else look.glyphs.pointer if here else " "
                role = "bad" if row.key in wrong else "key" if here else ""
                line = [(f" {sign} {pad(row.label, labels)}  ", role)]
                line += self._value(row, here, width - labels - 7)
            lines.append([*fit(line, width - 1), cell])
        lines.append([(look.glyphs.across * width, "faint")])
        return lines + [[(" ", ""), *line] for line in self._notes(width - 2)]

    def _value(self, field: Field, here: bool, width: int) -> list[Piece]:
        editor = self._form.editors[field.key]
        if here and field.is_listed:
            hint = f"  one of {len(field.choices):,}: type to find another"
            return [(f"[{cut(editor.text, width - len(hint) - 2)}]", "cursor"), (hint, "faint")]
        if here and field.choices:
            pieces = [
                (f"[{choice}]", "cursor") if choice == editor.text else (f" {choice} ", "faint")
                for choice in field.choices
            ]
            while width_of(pieces) > width and pieces[0][1] != "cursor":
                pieces.pop(0)
            return pieces
        if not here and not editor.text:
            return [(field.placeholder, "faint")]
        if not here:
            remark = field.remark and field.remark(editor.text)
            return [(editor.text, ""), (f"  ({remark})" if remark else "", "warning")]
        ahead = [text for text in self._form.completions()[:1] if text.startswith(editor.text)]
        ghost = ahead[0][len(editor.text) :] if ahead and editor.text else ""
        return editor.line(width, ghost if editor.text else field.placeholder)

    def _notes(self, width: int) -> list[Line]:
        form = self._form
        problems = sorted(form.shown_problems(), key=lambda problem: problem.key != form.field.key)
        options = form.completions()
        help_lines = wrap(form.field.help, width)
        last: list[Line] = []
        # A name that is only begun is not wrong yet.
        begun = options and form.editor.text and not form.refused
        if problems and not (begun and problems[0].key == form.field.key):
            last = wrap([(f"! {problems[0].text}", "bad")], width, 2)[:_NOTE_LINES]
        elif form.outcome:
            last = wrap([(form.outcome, "good")], width)[:2]
        if options:
            shared = len(form.editor.text) - len(form.field.last_part(form.editor.text))
            last.append([("  ".join(option[shared:] for option in options[:40]), "accent")])
        return [*help_lines[: max(0, _NOTE_LINES - len(last))], *last]
