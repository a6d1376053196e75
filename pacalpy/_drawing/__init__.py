"""Pictures of functions and laws. Most modules here load matplotlib, so import them late."""
