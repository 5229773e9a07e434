"""Groups the words that are made of the same letters."""

text = "rail liar trace crate lair react tile"
groups = {}
for word in text.split():
    key = "".join(sorted(word))
    groups.setdefault(key, []).append(word)

for group in groups.values():
    if len(group) > 1:
        print(", ".join(group))
