"""A model or its composites, in the formats of other programs."""
