"""Words of a command line that a user will paste into this system's shell."""

import re
import shlex
import sys

_WINDOWS = sys.platform == "win32"
_BARE = re.compile(r"[\w./:=+-]+", re.ASCII)
_ACTIVE_IN_QUOTES = re.compile(r"[$`\\\n]|!(?!=)")  # for a POSIX shell


def quoted(word: str) -> str:
    """In double quotes where they will do, since cmd.exe knows no others."""
    if _BARE.fullmatch(word):
        return word
    if _WINDOWS:
        # Backslashes are doubled before a quote. So is a quote: after \" cmd.exe would take the rest for unquoted.
        return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
    if _ACTIVE_IN_QUOTES.search(word):
        return shlex.quote(word)
    return '"' + word.replace('"', r"\"") + '"'
