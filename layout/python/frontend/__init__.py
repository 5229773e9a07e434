"""From text to the IR, without types.

1. `parsing` gives the syntax tree, and refuses what never compiles.
2. `names` gives each variable a name of its own, and `inputs` finds those that `--set` gives.
3. `desugaring` rewrites the tree in the few forms of `core`. Its rules are in `rules/`.
4. `building` makes those into blocks, with `closures` for the variables that inner functions use.

`library` takes the run-time library through the same steps, a function at a time.
"""
