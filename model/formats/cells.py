"""Names in CSV cells: a spreadsheet must show them, not run them."""

_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def quoted_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return "'" + text if text.lstrip("'").startswith(_FORMULA) else text


def unquoted_cell(text: str) -> str:
    """Undo `quoted_cell`."""
    return text.removeprefix("'") if text.lstrip("'").startswith(_FORMULA) else text
