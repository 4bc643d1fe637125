"""From collar, survey, assay and point tables to composites in space."""
