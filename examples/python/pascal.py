"""Pascal's triangle, a row at a time."""

n = int(input("How many rows? "))
row = [1]
for _ in range(n):
    print(row)
    row = [a + b for a, b in zip([0, *row], [*row, 0])]
