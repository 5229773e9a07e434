"""Prints in a program of instructions: `print "r0 is {r0}" next` ends its line, and `write` does not."""

import json
from collections.abc import Callable

from dodecarail_support.errors import quoted
from layout.programs.listing import LineError, Listing, on_line
from layout.programs.source import SourceLine
from layout.programs.templates import pieces_of, registers_in, renamed


def template_of(line: SourceLine, word: str) -> str:
    """Its escapes are JSON's."""
    if line.quoted is None:
        raise LineError(line.number, f'{word} needs its text in double quotes, such as {word} "r0 is {{r0}}"')
    try:
        template: str = json.loads(f'"{line.quoted}"', strict=False)
    except ValueError:
        raise LineError(
            line.number, rf"{quoted(line.quoted)} has an unknown escape; write \\ for a backslash"
        ) from None
    with on_line(line.number):
        pieces_of(template)
    return f"{template}\n" if word.lower() == "print" else template


def name_what_is_printed(listing: Listing, named: Callable[[str], str]) -> None:
    """Spell the registers in its templates as its notation does."""
    known = set(listing.registers)
    for at, statement in enumerate(listing.statements):
        if not statement.template:
            continue
        with on_line(statement.line):
            listing.statements[at] = statement._replace(template=renamed(statement.template, named))
        for name in registers_in(listing.statements[at].template):
            if name not in known:
                known.add(name)
                listing.warnings.append((statement.line, f"no instruction changes the register {quoted(name)}"))
                listing.registers.append(name)


def spelt_print(template: str) -> str:
    word, text = ("print", template[:-1]) if template.endswith("\n") else ("write", template)
    plain = (json.dumps(each, ensure_ascii=not each.isprintable() or each == "”")[1:-1] for each in text)
    return f'{word} "{"".join(plain)}"'
