"""Speed targets, a module for each topic. Each has `rows()`, which yields Comparisons."""
