"""Results as plain rows, which both front ends render."""
