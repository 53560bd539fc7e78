"""Text in CSV that a spreadsheet will not run."""

import re
from typing import Final

_NUMBER: Final = r"(?:[\d.,]+(?:[eE][+-]?\d+)?)?"
_FORMULA: Final = re.compile(rf'(?:^\s*|[,;\t\r\n]"?)(?=[=@]|[+-](?!{_NUMBER}$))')
"""Where a formula would begin, also for a spreadsheet that splits on another separator."""


def harmless(text: str) -> str:
    """With an apostrophe before each formula. Signed numbers stay as they are."""
    return _FORMULA.sub(r"\g<0>'", text)
