"""Euclid's algorithm. The inputs are a and b, and the answer is left in a."""

while b:
    a, b = b, a % b
