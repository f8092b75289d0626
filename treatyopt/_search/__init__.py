"""From evaluations to objectives, and from objectives to a Pareto front."""
