"""What only scripts written for PaCAL need: its import paths, settings and helpers."""
