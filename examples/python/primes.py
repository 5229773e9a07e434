"""Counts the primes below the input n, and finds the largest."""


def is_prime(k):
    d = 2
    while d * d <= k:
        if k % d == 0:
            return False
        d += 1
    return True


count = 0
largest = 0
for candidate in range(2, n):
    if is_prime(candidate):
        count += 1
        largest = candidate
