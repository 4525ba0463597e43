"""The likely cause of a TOML syntax error. A hint never quotes the line, which may be a secret."""

import re

_HINTS = (
    ("[\u2018\u2019\u201c\u201d]", "Use straight quotes (\"), not a word processor's curly ones."),
    ("[\u00a0\u202f]", "The line holds a no-break space; type its spaces again."),
    (r'=\s*"[^"]*\\', "Put text with backslashes, such as a Windows path, in single quotes."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point, not a comma."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*(?!true\b|false\b)([^\W\d]|/|\d+\.\d+\.)", "Text needs quotes around it."),
)


def syntax_hint(text: str, error: str) -> str:
    """A sentence to put after tomllib's `error` about `text`, or nothing."""
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", error)
    line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
    return next((f". {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
