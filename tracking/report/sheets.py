"""Where a figure is to stand, which sets its size and how its panels are laid out.

Sizes are in inches.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure

MARGIN_HEIGHT = 0.5
POINTS_PER_INCH = 72
CHARACTER_WIDTH = 0.56
LINE_HEIGHT = 1.5
"""These two are in font sizes."""

Subject = TypeVar("Subject")


class Sheet(NamedTuple):
    """The report's page, or the columns of a journal."""

    width: float
    single_width: float
    """Of a figure that has only one panel."""
    font_size: float
    most_columns: int = 3
    height_factor: float = 1.0
    """Panels ask for the height that suits the report's page, and get this share of it."""
    most_height: float = math.inf
    """Panels that would make a figure taller go on in its next part."""
    part: int = 0

    def panels(
        self,
        subjects: Iterable[Subject],
        height: float = 2.9,
        most_columns: int = 2,
        kept_together: int = 1,
    ) -> tuple["Panels", list[tuple[Axes, Subject]]]:
        """A figure with a panel for each of the subjects that belong in this part."""
        listed = list(subjects)
        columns = min(len(listed), most_columns, self.most_columns)
        height *= self.height_factor
        room = len(listed)
        if math.isfinite(self.most_height):
            fitting = columns * max(int(self.most_height / height), 1)
            evenly = math.ceil(len(listed) / math.ceil(len(listed) / fitting))
            step = math.lcm(columns, kept_together)
            room = step * math.ceil(evenly / step)
        own = listed[self.part * room :][:room]

        rows = math.ceil(len(own) / columns)
        width = self.width if columns > 1 else self.single_width
        figure = Panels(self, width, height * rows + MARGIN_HEIGHT * self.height_factor)
        figure.is_continued = len(listed) > (self.part + 1) * room
        grid = [figure.add_subplot(rows, columns, number + 1) for number in range(len(own))]
        for axes in grid:
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color="#e6e6e6", linewidth=0.6)
            axes.set_axisbelow(True)
            axes.tick_params(which="both", labelsize=self.font_size)
        return figure, list(zip(grid, own, strict=True))

    def panel(self, height: float = 3.4) -> tuple["Panels", Axes]:
        figure, [(axes, _)] = self.panels([None], height)
        return figure, axes

    def panel_pairs(
        self, subjects: Iterable[Subject], height: float
    ) -> tuple["Panels", list[tuple[Axes, Axes, Subject]]]:
        """Two panels for each subject: side by side, if there is room."""
        doubled = [subject for subject in subjects for _ in range(2)]
        figure, grid = self.panels(doubled, height, kept_together=2)
        pairs = zip(grid[::2], grid[1::2], strict=True)
        return figure, [(first, second, subject) for (first, subject), (second, _) in pairs]


class Panels(Figure):
    """A figure that knows its sheet.

    Attributes:
        is_continued: Whether the sheet's next part has more panels.
    """

    def __init__(self, sheet: Sheet, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")
        self.sheet = sheet
        self.is_continued = False

    @property
    def characters(self) -> int:
        """About as many fit across."""
        return characters_across(self.get_figwidth(), self.sheet.font_size)

    def make_room(self, lines: int) -> None:
        """Grow by so many lines of text."""
        line = LINE_HEIGHT * self.sheet.font_size / POINTS_PER_INCH
        self.set_figheight(self.get_figheight() + lines * line)


def characters_across(width: float, font_size: float) -> int:
    return int(width * POINTS_PER_INCH / (CHARACTER_WIDTH * font_size))


PAGE = Sheet(width=9.5, single_width=7.5, font_size=8.5)
