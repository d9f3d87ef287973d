"""The report's section on a case of weeks or months: its totals, and one week in detail."""
