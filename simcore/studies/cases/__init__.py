"""Many campaigns at once: which cases there are, what they share, and where they run."""
