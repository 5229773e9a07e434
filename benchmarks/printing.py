"""What a print costs, in the processor's time. Each figure includes the instructions between two prints."""

from collections.abc import Iterator
from time import process_time

import dodecarail
from benchmarks.report import Row, alone, require

_COUNTING = 'turn: inc k show\nshow: print "{k}" turn'
_LETTERS = 60  # in a line of text
_SPARE = 48  # registers, of which every other one is loaded, and so serial
_FIRST = 1000  # prints, in which the machine is learnt
_TIMED = 4000


def _text() -> str:
    """Words 1 to 60 hold 33 to 92. A subroutine loads one and writes it, as it would a character."""
    spare = [f"load x{n} [p]" if n % 2 else f"inc x{n}" for n in range(_SPARE)]
    lines = [f"spare{n}: {action} spare{n + 1}" for n, action in enumerate(spare)]
    return "\n".join(lines) + (
        f"""
spare{_SPARE}: dec n fill back
fill:   inc p fill1
fill1:  inc v fill2
fill2:  store v [p] spare{_SPARE}
back:   dec p back1 next
back1:  inc left back
next:   dec left next1 end
next1:  inc p next2
next2:  call letter next
end:    print "" back
letter: load c [p] show
show:   write "{{c}} " done
done:   return
"""
    )


def prints() -> Iterator[Row]:
    for layout in ("spatial", "blocks"):
        for is_followed in (False, True):
            how = ", with `on_print`" * is_followed
            yield Row(f"{layout}: a printed line{how}", alone(_a_line, layout, is_followed), "ms")
    for is_followed in (False, True):
        how = ", with `on_print`" * is_followed
        yield Row(f"blocks, 53 registers: a call that loads and writes{how}", alone(_a_letter, is_followed), "ms")


def _a_line(layout: str, is_followed: bool) -> float:
    machine = dodecarail.compile(dodecarail.parse_program(_COUNTING), layout=layout)
    milliseconds = _each_print(machine, 1, is_followed)
    require(machine.printed == [str(k + 1) for k in range(_FIRST + _TIMED)], "the lines")
    return milliseconds


def _a_letter(is_followed: bool) -> float:
    machine = dodecarail.compile(dodecarail.parse_program(_text()), {"n": _LETTERS, "v": 32}, layout="blocks")
    milliseconds = _each_print(machine, _LETTERS + 1, is_followed)
    require(set(machine.printed) == {"".join(f"{33 + n} " for n in range(_LETTERS))}, "the text")
    return milliseconds


def _each_print(machine: dodecarail.Machine, prints_a_line: int, is_followed: bool) -> float:
    on_print = len if is_followed else None
    machine.run(prints=_FIRST // prints_a_line)
    lines = _TIMED // prints_a_line
    began = process_time()
    machine.run(prints=lines, on_print=on_print)
    return 1e3 * (process_time() - began) / (lines * prints_a_line)
