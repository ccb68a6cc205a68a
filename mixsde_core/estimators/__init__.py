"""Ways to the observable's mean: ensembles, time averages, extrapolation and the law."""
