"""Reads the terminal's input, in place of Textual's own loop.

That one reports escape after 100 ms and merges it with a key that follows closely, fails on a
byte that is not UTF-8, and spins once the terminal has gone. Textual has no public
parser of key sequences, so this one uses its private `XTermParser`, with the driver's `_debug`.
"""

import codecs
import os
import re
import select
import signal

from textual import events
from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver

_IDLE_SECONDS = 0.1
_SEQUENCE_SECONDS = 0.025
"""A terminal sends a sequence in one piece, so this is only for one that the network split."""
_LONE_ESCAPE = re.compile(r"\x1b(?!\[|O[A-DFHMP-Sj-y])")
_PASTE_STARTS, _PASTE_ENDS = "\x1b[200~", "\x1b[201~"


class Keyboard(LinuxDriver):
    def run_input_thread(self) -> None:
        parser = XTermParser(self._debug)
        decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        pasting = False
        while not self.exit_event.is_set():
            try:
                text = decode(self._read(_IDLE_SECONDS))
                if text.endswith(("\x1b", "\x1bO")):
                    text += decode(self._read(_SEQUENCE_SECONDS))
            except (OSError, EOFError):
                os.kill(os.getpid(), signal.SIGHUP)
                return
            pasting = pasting or _PASTE_STARTS in text
            for number, piece in enumerate([text] if pasting else _LONE_ESCAPE.split(text)):
                if number:
                    self.process_message(events.Key("escape", "\x1b"))
                for message in parser.feed(piece) if piece else parser.tick():
                    self.process_message(message)
            pasting = pasting and _PASTE_ENDS not in text

    def _read(self, patience: float) -> bytes:
        if not select.select([self.fileno], [], [], patience)[0]:
            return b""
        if data := os.read(self.fileno, 4096):
            return data
        raise EOFError
