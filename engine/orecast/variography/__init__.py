"""Experimental variograms, and models with their anisotropy."""
