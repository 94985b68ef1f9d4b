"""The second oracle: a model's whole Markov chain, and solvers for its global balance equations."""
