"""Navigation for many cells at a time, in kernels. Importing `navigation` leaves all of this out.

A cell has three forms: its number, which is its position in `ball`; a shortest face word; and its coordinate as text.
The pentagrid's cell 6 has the word "15" and the coordinate "1:10".

Start at `methods`, the public class, and then `spelling`, which holds many words in one array. `numbering` and `text`
convert the other two forms to words and back. All else works on words, except for `neighbours`.
"""
