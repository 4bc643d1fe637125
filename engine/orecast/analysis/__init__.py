"""Statistics of the samples, and their declustering."""
