"""A seeded synthetic country, and surveys of it whose true values are known."""
