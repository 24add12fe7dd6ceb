"""Tasks that lead through several dialogs."""
