"""Saved corrections of a result: their records, and the helper processes that make them."""
