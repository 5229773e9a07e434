"""From the IR to the machine's instructions.

1. `emitting` writes each function as `code`, whose operations may add one register to another, and which has any
   number of scratch registers. `arithmetic` and `boxing` have its idioms, and `statics` lays the literals out.
2. `liveness` and `allocation` share the scratch registers out.
3. `lowering` leaves only inc, dec, load and store, and `peephole` drops those that are idle.
"""
