"""The one place that wires scenario, orbits, terrain, engine and results."""
