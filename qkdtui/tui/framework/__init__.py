"""What screens and widgets are built on.

- `actions`: the one registry of actions, behind keys, the footer, help and remapping.
- `shell`: the base of the app: keys in order, work off the event loop, dialogs and messages.
- `look`, `themes`: glyphs, and the style of each role of text.
- `keyboard`: reads the terminal's input.
- `deferred`: imports a module at its first use.
"""
