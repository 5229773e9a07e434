"""The reflected binary code, in which one digit changes between a number and the next.

>>> [f"{to_gray(value):03b}" for value in range(5)]
['000', '001', '011', '010', '110']
"""


def to_gray(value: int) -> int:
    return value ^ (value >> 1)


def from_gray(code: int) -> int:
    """Each bit is the parity of the code's bits from there up, found by doubling."""
    for power in range(code.bit_length().bit_length()):
        code ^= code >> (1 << power)
    return code
