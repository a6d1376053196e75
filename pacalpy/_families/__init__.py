"""Named laws, each stated once, grouped by kind."""
