"""A short extension of a deadline, for the step that turns a search's result into an answer."""

from algorithms.interface import Context


class Overtime(Context):
    """Has the time that the context has, but at least `seconds` from now, even after Ctrl-C."""

    def __init__(self, context: Context, seconds: float) -> None:
        super().__init__(context.rng, None, context.elapsed)
        self._context = context
        self._seconds = seconds

    def time_left(self) -> float:
        return max(self._context.time_left(), self._seconds - self.elapsed())
