"""Groups the words that are made of the same letters."""

groups = {}
for word in "rail liar trace crate lair react tile".split():
    key = "".join(sorted(word))
    groups.setdefault(key, []).append(word)

for group in groups.values():
    if len(group) > 1:
        print(", ".join(group))
