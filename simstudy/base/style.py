"""The colours of all figures."""

INKS = ("#006CC2", "#B61A51", "#2E7D32", "#E08A00", "#6A3D9A", "#555555")
BLUE, RED, _, ORANGE, _, _ = INKS
FILLS = ("#9ecae1", "#fdd0a2", "#c7e9c0", "#dadaeb", "#fcbba1", "#d9d9d9")
"""Pale enough for black lines to show on them."""
PALE_BLUE = "#d1e5f0"
SHADES = ("#e3f1e0", "#fdd9a0", "#f6975a", "#cb3e2f", "#6d0f1b")
"""From good to bad. They darken in order, so they read without colour."""
