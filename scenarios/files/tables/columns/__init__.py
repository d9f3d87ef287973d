"""From rows of cells to named columns. Cases, profiles and schedules are all read this way."""
