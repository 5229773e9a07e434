"""Follows the input n down to 1 by Collatz's rule, and notes the moves and the peak."""

moves = 0
peak = n
while n > 1:
    if n % 2:
        n = 3 * n + 1
        if n > peak:
            peak = n
    else:
        n //= 2
    moves += 1
