"""Design charts, the mass trade, and the search for the lightest design."""
