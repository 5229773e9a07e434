"""Unions, intersections and differences, of sets and of a dictionary's keys and items.

Which operand is walked, and whether the result starts blank or as a copy, decide the result's order. So each choice
here is the one that CPython makes.
"""

from typing import Any

from layout.python.runtime.comparisons import all_within
from layout.python.runtime.primitives import Items, Keys, built_in, make, payload, peek, specialised
from layout.python.runtime.sets import (
    add_all,
    has_member,
    new_set,
    regrow,
    set_add,
    set_clear,
    set_of,
    take_out,
    take_over,
)


@specialised
def set_of_operand(operand: Any) -> Any:
    """A new set, from an operator's left operand."""
    return set_of(make(dict, payload(operand)) if isinstance(operand, Keys) else operand)


def common_members(container: Any, walked: Any) -> Any:
    common = new_set()
    for item in walked:
        if has_member(container, item) if isinstance(container, set) else item in container:
            set_add(common, item)
            if isinstance(container, set) and len(common) == len(container):
                break
    return common


def intersection_of(members: Any, other: Any) -> Any:
    if other is members:
        return set_of(members)
    if isinstance(other, set) and len(other) > len(members):
        return common_members(other, members)
    return common_members(members, other)


def view_intersection(view: Any, other: Any) -> Any:
    if isinstance(other, set) and len(other) >= len(view):
        return common_members(other, view)
    if isinstance(other, (Keys, Items)) and peek(payload(other)) > len(view):
        return common_members(other, view)
    return common_members(view, other)


def keep_common(members: Any, common: Any) -> Any:
    """Gives the set, which now has the members of a new one."""
    take_over(payload(members), payload(common))
    return members


def difference_of(members: Any, other: Any) -> Any:
    if not isinstance(other, (set, dict)) or len(members) // 4 > len(other):
        return discard_all(set_of(members), other)
    rest = new_set()
    for item in members:
        if item not in other:
            set_add(rest, item)
    return rest


def discard_all(members: Any, other: Any) -> Any:
    """Gives the set."""
    if other is members:
        set_clear(members)
        return members
    for item in other:
        take_out(members, item)
    address = payload(members)
    if 4 * peek(address + 3) >= peek(address + 2):  # A quarter of the slots are removed ones.
        regrow(address, len(members))
    return members


def toggle_all(members: Any, other: Any) -> Any:
    """Gives the set."""
    if other is members:
        set_clear(members)
        return members
    for item in other if isinstance(other, (set, dict)) else set_of(other):
        if not take_out(members, item):
            set_add(members, item)
    return members


@built_in("set.update")
def set_update(members: Any, *others: Any) -> None:
    for other in others:
        add_all(members, other)


@built_in("set.union")
def set_union(members: Any, *others: Any) -> Any:
    union = set_of(members)
    for other in others:
        if other is not members:
            add_all(union, other)
    return union


@built_in("set.intersection")
def set_intersection(members: Any, *others: Any) -> Any:
    if not others:
        return set_of(members)
    for other in others:
        members = intersection_of(members, other)
    return members


@built_in("set.intersection_update")
def set_intersection_update(members: Any, *others: Any) -> None:
    keep_common(members, set_intersection(members, *others))


@built_in("set.difference")
def set_difference(members: Any, *others: Any) -> Any:
    if not others:
        return set_of(members)
    rest = difference_of(members, others[0])
    for index in range(1, len(others)):
        discard_all(rest, others[index])
    return rest


@built_in("set.difference_update")
def set_difference_update(members: Any, *others: Any) -> None:
    for other in others:
        discard_all(members, other)


@built_in("set.symmetric_difference")
def set_symmetric_difference(members: Any, other: Any) -> Any:
    return toggle_all(set_of(other), members)


@built_in("set.symmetric_difference_update")
def set_symmetric_difference_update(members: Any, other: Any) -> None:
    toggle_all(members, other)


@built_in("set.issubset")
def set_is_subset(members: Any, other: Any) -> bool:
    return all_within(members, other if isinstance(other, set) else set_of(other))


@built_in("set.issuperset")
def set_is_superset(members: Any, other: Any) -> bool:
    for item in other:
        if not has_member(members, item):
            return False
    return True


@built_in("set.isdisjoint", "Keys.isdisjoint", "Items.isdisjoint")
def set_is_disjoint(members: Any, other: Any) -> bool:
    for item in other:
        if has_member(members, item) if isinstance(members, set) else item in members:
            return False
    return True
