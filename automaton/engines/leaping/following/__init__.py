"""Following one locomotive exactly. `parts` takes a space apart, `follower` goes from call to call, and `write_back`
puts the cells back.

The locomotive crosses a regular block by a *move* of its design (`moves`), a row by moves over runs of equal units
(`runs`), and the cells that are no copy of anything by *hops* from switch to switch (`top`).
"""
