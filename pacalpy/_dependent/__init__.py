"""Variables that depend on each other: joint laws, and formulas that use a variable twice."""
