"""The model matrix, regression and the learners: for steps and for estimates alike."""
