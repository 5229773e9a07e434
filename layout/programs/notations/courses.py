"""The LOOP, WHILE and GOTO programs of computability courses. We do not read them, but can say what they are."""

import re

from dodecarail_support.io.text import split_lines

_ASSIGNMENT = re.compile(r"\w *+(:=|=|←|<-) *+\w++ *+[-+−∸] *+\w")
_KINDS = {
    "GOTO": (
        r"^[^;\n]{0,40}\bIF\b[^;\n]{1,80}\bGO ?TO\b|^ *+(\w++ *+:)? *+GOTO ++\w++ *+;",
        "its loops as `while x1 != 0:`",
    ),
    "WHILE": (r"\bWHILE\b[^\n:]{1,80}(\bDO\b|≠)", "`while x1 != 0:`, with the body indented"),
    "LOOP": (r"^[\w :]{0,20}\bLOOP ++\w++ *+(DO\b|;|$)", "`for _ in range(x1):`, with the body indented"),
}


def refusal(text: str) -> str | None:
    """For a text that no notation can read."""
    text = "\n".join(re.split("#|//|%", line, maxsplit=1)[0] for line in split_lines(text))
    if ":=" not in text and not _ASSIGNMENT.search(text):
        return None
    for kind, (sign, in_python) in _KINDS.items():
        if re.search(sign, text, re.IGNORECASE | re.MULTILINE):
            return (
                f"this is a {kind} program, and those are not read. Python can say the same: "
                f"in a .py file, write {in_python}, and `x0 = x0 + 1`"
            )
    return None
