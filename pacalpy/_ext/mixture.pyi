from pacalpy._ext.sources import Source

class Mixture(Source):
    def __init__(self, terms: list[tuple[object, ...]], snap: float) -> None: ...
