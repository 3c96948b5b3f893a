"""numpy and scipy only: arrays in, arrays out, batched over replicates."""
