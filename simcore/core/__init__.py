"""Plumbing that every layer shares: errors, compilation, files, text and dates."""
