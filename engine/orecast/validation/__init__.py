"""Evidence for a model: how it predicts samples that it has not seen, and how it compares with them."""
