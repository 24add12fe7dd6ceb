"""From resolved inputs to designs and bounds. Nothing here sees the store."""
