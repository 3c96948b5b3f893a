"""Estimates, with standard errors from the replicates."""
