"""Relaxations that give lower bounds."""
