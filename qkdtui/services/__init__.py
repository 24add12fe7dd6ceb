"""One function per user action, behind the TUI, the command line and the Python API."""
