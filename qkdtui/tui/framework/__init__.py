"""What screens and widgets are built on: keys, actions, text and colours."""
