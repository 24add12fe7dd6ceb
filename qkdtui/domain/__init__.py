"""The words of the field as frozen types, with the rules that need no I/O."""
