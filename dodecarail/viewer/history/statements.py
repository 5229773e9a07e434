"""Which lines of a program a debugger takes as one thing."""

from collections import defaultdict

from layout.programs.program import Program


def statement_lines(program: Program) -> list[int]:
    """A loop among the instructions of such a line is no turn of the user's, so the line begins only from another.

    A line that cannot be left is none, as in `while True: n += 1`, or a mark on it would never be met again.
    """
    instructions = program.instructions
    ways_on: dict[int, list[set[int]]] = defaultdict(list)  # by line: the lines that each of its instructions leads to
    for at in program.reachable():
        ways_on[instructions[at].line].append({instructions[to].line for to in instructions[at].targets})
    is_python = program.notation == "python"
    is_one_line = len(ways_on.keys() - {0}) < 2
    statements = []
    for line, own in sorted(ways_on.items()):
        can_be_left = bool(set().union(*own) - {line})
        if can_be_left and (is_python or (len(own) > 1 and not is_one_line)):
            statements.append(line)
    return statements
