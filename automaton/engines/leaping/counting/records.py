"""The arrays that the kernel reads, word by word. `trace_cache` writes them."""

MOST_LOOPS = 4  # of one trace
VALUE_BITS = 60  # so that two values and a move still fit a word
MOST_VALUE = (1 << VALUE_BITS) - 1
FULL = 1 << 61  # no sum in a word goes further

HASHES = 1 << 14  # of states. So many that the few in one turn of a loop seldom share one.

# A trace: its hash, the dispatches in a turn that has been repeated from it, its loops, and its exits.
# A loop is the places of a sequence and of a guard.
HASH, PERIOD, LOOP_COUNT, LOOPS = range(4)
EXITS = LOOPS + 2 * MOST_LOOPS
# An exit. ROW is a place in the array of rows. The rest are 0 until it is known: its sequence, the trace that it
# leads to if there is but one, its change unless the cache is specialised, and otherwise its first link.
ROW, NEED, SEQUENCE, SOLE, CHANGE, LINKS, EXIT_SIZE = range(7)
# The start of a trip has A_TRIP for its LOOP_COUNT, and then its row, its port, its entrance, and its first reply.
A_TRIP = -1
TRIP_ROW, TRIP_PORT, TRIP_ENTRANCE, REPLIES = range(LOOPS, LOOPS + 4)
# A reply is an exit with no sequence, which has the reply itself and the next one's place in these.
REPLY, NEXT_REPLY = ROW, NEED
# A change: where it ends, and then triples of a word's place among the bits, the mask of those that stay, and a flip.
# A guard: where it ends, and then triples of a word's place, a mask, and the value under that. The one at 0 is empty.
# A link: a trace that may come next, the next link or 0, and the guard that tells.
ONWARD, NEXT_LINK, LINK_GUARD = range(3)
# A sequence: this heading, an update for each row, and then their popcount costs as pairs.
STEPS, COUNTED, AWAITED, MOST_TURNS, UPDATES_END, UPDATES = range(6)
# An update, after its ROW and NEED. SCAN_COST is -1 in a row that does not count its units used.
EXACT, RISE, MOVE, SLOPE, SCAN_COST, FALL, POPCOUNTS, POPCOUNTS_END, RESIDUES, UPDATE_SIZE = range(2, 12)
# FALL is the popcount weight of an update that `falls`, 0 for one without popcount costs, and otherwise this.
NO_FALL = -1
# An update whose popcount costs move has RESIDUES, unless its move is long. For each power of two, that table has the
# power's residue, and then for each residue how many numbers below the power have it, and their 1 bits in all.
POWERS = 56  # so that those sums fit a word

# A row, and then what the turn that is being recorded has done in it.
VALUE, USED, CAP, FIRST_VALUE, FIRST_USED, SPARE, PEAK, SLOPES, FALLS, EMPTIED, ROW_SIZE = range(11)
