"""The intermediate representation: functions, as control-flow graphs of three-address instructions.

Start at `nodes`. `translate --ir` prints a program in it.
"""
