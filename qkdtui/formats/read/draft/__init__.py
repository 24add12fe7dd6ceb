"""What a reader found, and the rules that turn it into a network in every format."""
