"""One module a command, found by name; each defines `command` and imports its work lazily."""
