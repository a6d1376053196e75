"""Numbers that describe a law as a whole: moments, expectations, intervals and divergences."""
