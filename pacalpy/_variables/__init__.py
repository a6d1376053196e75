"""Random variables: the expression graph, and the methods that users call on it."""
