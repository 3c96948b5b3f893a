"""Arithmetic that several steps share: redistribution, totals, model matrices, calibration and clamping."""
