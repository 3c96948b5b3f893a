"""The sample with its final and replicate weights, and the lines that declare the design in other software."""
