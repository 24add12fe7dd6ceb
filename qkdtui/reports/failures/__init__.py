"""How a design holds up, as tables and sentences.

- `tables`: availability by demand, and what each failure leaves. An export has these too.
- `worst`: the lowest availability and the worst failure, for summaries and comparisons.
- `effects`: one failure in detail, with its map.
- `assessment`: a design on today's fibre and demands, as `qkdtui assess` reports it.
- `findings`, `premises`: the same in sentences, and what the figures assume.
- `rerouting`: what each failure leaves after rerouting, within a time limit.
"""
