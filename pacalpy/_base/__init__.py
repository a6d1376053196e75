"""What every layer shares: errors, argument checks, limits, types and a few special functions."""
