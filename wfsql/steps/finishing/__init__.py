"""Steps that bound, scale, round and check the weights."""
