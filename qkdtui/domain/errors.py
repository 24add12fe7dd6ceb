"""Errors that the user can correct. Any other exception is an internal error."""

import re
import shlex
from collections.abc import Sequence


class InputError(Exception):
    """Bad usage or input: one line that names the file, the place and the cause."""

    def __init__(self, cause: str, *, file: str | None = None, place: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class ScenarioTooLarge(InputError):
    """A scenario is past a limit on size. `passes` is the least `--bypass` at which that shows."""

    def __init__(self, cause: str, *, place: str | None = None, passes: int = 0) -> None:
        super().__init__(cause, place=place)
        self.passes = passes


class Question(InputError):
    """An ambiguity. `flag` settles it, with one of `choices` where those are known."""

    def __init__(
        self,
        cause: str,
        *,
        flag: str = "",
        choices: Sequence[str] = (),
        file: str | None = None,
        place: str | None = None,
    ) -> None:
        super().__init__(cause, file=file, place=place)
        self.flag = flag
        self.choices = tuple(choices)

    def __str__(self) -> str:
        answers = " or ".join(f"{self.flag} {_typed(c)}" for c in self.choices) or self.flag
        return f"{super().__str__()} (settle it with {answers})"


def _typed(word: str) -> str:
    """As a shell needs it. `shlex` alone would also quote every name with an accent."""
    return word if re.fullmatch(r"[\w=/.,:+-]+", word) else shlex.quote(word)
