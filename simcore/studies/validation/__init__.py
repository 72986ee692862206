"""Published values beside computed ones.

Each module here named `*_checks` defines `tables()`, which yields `rows.Table`s.
"""
