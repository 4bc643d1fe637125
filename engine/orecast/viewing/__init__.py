"""What the model viewer draws: a slice, a thinned solid, the holes and the totals of any column."""
