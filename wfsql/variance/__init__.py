"""The sample's design, and standard errors by replicates or by linearisation."""
