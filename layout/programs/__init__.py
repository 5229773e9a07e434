"""Register machine programs, and the notations that they are read from.

Start with `program`, which is the model, and then `reading`. That takes a text this way:

    text -> `source` (lines without comments) -> one of `notations/` -> `listing` (labels and gotos) -> `Program`

`starting` gives a program its start values, and `writing` writes it out again.
"""
