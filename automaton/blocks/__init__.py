"""The infinite rows of a space: their real units, the walls between those, and folds that stand for many."""
