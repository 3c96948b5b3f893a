"""Models of response and of study variables, which are fitted again in every replicate."""
