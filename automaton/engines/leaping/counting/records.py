"""The arrays that the kernel reads, word by word. `trace_cache` writes them."""

MOST_LOOPS = 4  # of one situation
MOST_VALUE = (1 << 60) - 1  # so that two values and a move still fit a word
FULL = 1 << 61  # no sum in a word goes further

HASHES = 1 << 14  # of states. So many that the few in one turn of a loop seldom share one.

# A situation: its hash, the events in a turn that has been repeated from it, its loops, and its branches.
# A loop is the places of a path and of a guard.
HASH, PERIOD, LOOP_COUNT, LOOPS = range(4)
BRANCHES = LOOPS + 2 * MOST_LOOPS
# A branch. ROW is a place in the array of rows. The rest are 0 until it is known: its path, the situation that it
# leads to if there is but one, its change if the table has no versions, and otherwise its first link.
ROW, NEED, PATH, SOLE, CHANGE, LINKS, BRANCH_SIZE = range(7)
# The start of a trip has A_TRIP for its LOOP_COUNT, and then its row, its port and line, and its first reply.
A_TRIP = -1
TRIP_ROW, TRIP_PORT, TRIP_LINE, REPLIES = range(LOOPS, LOOPS + 4)
# A reply is a branch with no path, which has the reply itself and the next one's place in these.
REPLY, NEXT_REPLY = ROW, NEED
# A change: where it ends, and then triples of a word's place among the bits, the mask of those that stay, and a flip.
# A guard: where it ends, and then triples of a word's place, a mask, and the value under that. The one at 0 is empty.
# A link: a situation that may come next, the next link or 0, and the guard that tells.
ONWARD, NEXT_LINK, LINK_GUARD = range(3)
# A path: this heading, a share for each row, and then their tolls as pairs.
STEPS, COUNTED, AWAITED, MOST_TURNS, SHARES_END, SHARES = range(6)
# A share, after its ROW and NEED. ZERO_TOLL is -1 in a row that does not count its units used.
EXACT, RISE, MOVE, SLOPE, ZERO_TOLL, FALL, TOLLS, TOLLS_END, RESIDUES, SHARE_SIZE = range(2, 12)
NO_FALL = -1  # in FALL, which is otherwise the toll of a share that `falls`, or 0 for one without tolls
# A share whose tolls move has RESIDUES, unless its move is long. For each power of two, that table has the power's
# residue, and then for each residue how many numbers below the power have it, and their 1 bits in all.
POWERS = 56  # so that those sums fit a word

# A row, and then what the turn that is being recorded has done in it.
VALUE, USED, CAP, FIRST_VALUE, FIRST_USED, SPARE, PEAK, SLOPES, FALLS, EMPTIED, ROW_SIZE = range(11)
