"""TOML in, a frozen and validated scenario out."""
