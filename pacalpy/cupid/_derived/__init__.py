"""CUPID's laws that are built from other laws."""
