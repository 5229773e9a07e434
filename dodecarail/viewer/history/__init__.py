"""Moving a machine through time, for both kinds of page.

Start at `timeline`. It goes back by way of the bookmarks in `past`, and keeps the printed lines in `transcript`.
`debugger` moves it by the program's lines.
"""
