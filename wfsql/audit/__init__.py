"""Answers about finished runs: how one weight came to be, and what changed between two runs."""
