"""Solids and surfaces: what lies inside a wireframe, and under the ground."""
