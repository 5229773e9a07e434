"""A compiled machine at run time: its cells, what they mean, and how a run is followed and saved.

Start with `configuration`, which joins the cells to their `blueprint` or `tree_blueprint`. `watching` follows a run by
its instructions, and `printing` and `memory` read its output and its words. `notes` and `saved_programs` save a
blueprint, and a `recipe` says how to compile it again. Two files serve the compiler: `layout_choice` chooses between
routing and stamping, and `assembly` makes a tree blueprint.
"""
