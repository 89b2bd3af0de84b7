"""The engine that is at work, or the one that takes its place."""

from app.engine.client import Engine
from app.engine.distant_run import Inputs


class EngineSlot:
    def __init__(self, *, is_apart: bool) -> None:
        self._is_apart = is_apart
        self.inputs = Inputs(Engine(is_apart=is_apart))

    @property
    def has_ended(self) -> bool:
        return self.inputs.engine.has_ended

    @property
    def engine(self) -> Engine:
        return self.inputs.engine

    def revive(self) -> None:
        if self.has_ended:
            self.engine.close()
            self.inputs = Inputs(Engine(is_apart=self._is_apart))
