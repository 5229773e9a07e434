"""The run-time library, in the Python that compiles. The compiler reads it, and links what is used.

Start at `primitives`, which has all that the library can say and a user's program cannot, and then at `heap`.
All its modules share one namespace, so no two have a function of the same name.
"""
