"""Pictures of functions and laws. Importing any module here loads matplotlib."""
