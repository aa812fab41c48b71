from threading import Event

from treeconv.translate.decoder._forest import Forest

class Stopped(Exception): ...

class Beam:
    stop: Event
    def __init__(self, forest: Forest, pop_limit: int, margin_share: float) -> None: ...
