"""Chains of QKD devices: where their repeaters stand, and the rate that follows."""
