"""Where the blocks are, and how they are cut into tiles."""
