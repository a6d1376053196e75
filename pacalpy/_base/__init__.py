"""What every layer shares: errors and warnings, argument checks, limits, notation and files."""
