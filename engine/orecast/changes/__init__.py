"""What changed between two models: the holes, the tonnes and metal, the classes, and where."""
