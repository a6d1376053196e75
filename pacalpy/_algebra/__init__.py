"""Laws, the operations that make one law from others, and the questions that a law answers."""
