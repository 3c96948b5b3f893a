"""Runs a recipe: on the full sample, and then on each batch of replicates."""
