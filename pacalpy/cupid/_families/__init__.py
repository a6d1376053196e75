"""The families of `pacalpy.cupid`. One that PaCAL has too is defined by the class one level up."""
