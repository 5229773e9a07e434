"""The names of registers in our own notation and in templates. They include all of Python's."""

# Python's names may have combining marks and a few signs, which \w lacks. So of what is not ASCII, only spaces, and the
# blocks from arrows to mathematical signs, are left out.
_OTHER = r"[^\w\s\x00-\x7f\u2190-\u2bff]"
NAME = rf"(?:\w|{_OTHER})(?:[\w.'-]|{_OTHER})*"
