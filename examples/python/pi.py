"""Prints the digits of π as they come, with a spigot on Gosper's series:

    π = 3 + 1·1/(3·4·5) · (8 + 2·3/(3·7·8) · (13 + 3·5/(3·10·11) · (18 + ...

So π is 3.(8)(13)(18)... in a mixed base. Each pass multiplies that fraction by 10^10, and ten decimals spill over.
"""

DIGITS = 1000  # after the point, in tens. Up to 2,000, no number here reaches 2^60, where the machine slows.
GROUP = 10**10


def places_for(digits):
    """Each place is worth 1.13 digits. Thirty more digits keep the error out of those that are printed."""
    return (digits + 30) * 8 // 9


def spill(places, count):
    """Multiplies the first so many places by GROUP, and gives the whole part."""
    carry = 0
    for i in range(count, 0, -1):
        total = places[i] * GROUP + carry
        base = 3 * (3 * i + 1) * (3 * i + 2)
        places[i] = total % base
        carry = total // base * i * (2 * i - 1)
    return carry


def show(group):
    global shown
    if shown < DIGITS:
        shown += 10
        print(f"{group:010}" if shown % 50 == 10 else f" {group:010}", end="")
        if shown % 50 == 0 or shown == DIGITS:
            print()


places = [5 * i + 3 for i in range(places_for(DIGITS) + 1)]
shown = 0
print("3.")

# A group is held back, with any groups of nines after it, until no carry can reach it.
held = spill(places, places_for(DIGITS))
nines = 0
while shown < DIGITS:
    group = spill(places, places_for(DIGITS - shown))
    if group == GROUP - 1:
        nines += 1
    else:
        carry = group // GROUP
        show(held + carry)
        for _ in range(nines):
            show(0 if carry else GROUP - 1)
        held = group % GROUP
        nines = 0
