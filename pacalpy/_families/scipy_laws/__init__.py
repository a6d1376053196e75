"""Laws from `scipy.stats`."""
