"""Routing demands over given chains, and the inequalities that say why they do not fit."""
