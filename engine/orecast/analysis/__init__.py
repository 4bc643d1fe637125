"""Statistics of the samples: their distribution, declustering, trend and autocorrelation."""
