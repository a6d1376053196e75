"""Accuracy and speed, measured. Run each from the top of a checkout with `python -m`."""
