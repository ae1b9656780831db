"""The `overlap` option: each speaker is searched for separately, so their words may overlap."""
