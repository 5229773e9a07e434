"""Any program as a tree of shipped blocks, with five lines at most between two of them.

docs/circuit.md follows a program through the bus. Then read in the order of the passes: `commands` turns instructions
into the bus's commands, `floorplan` spells those in letters and chooses the blocks, and `stamping` joins them.
`netlists` has the switches of each block.
"""
