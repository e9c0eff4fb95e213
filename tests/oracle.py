"""Answers by enumerating states, and random models to ask about. No diagram is involved.

A structure function here takes the set of working components.
"""

from itertools import combinations
from math import prod

from hypothesis import strategies as st

import bddrel as br
from bddrel import testing


def subsets(components):
    components = list(components)
    for size in range(len(components) + 1):
        yield from map(frozenset, combinations(components, size))


def chance(working, p):
    return prod(value if name in working else 1 - value for name, value in p.items())


def reliability(works, p):
    return sum(chance(working, p) for working in subsets(p) if works(working))


def minimal(sets):
    sets = set(sets)
    return {each for each in sets if not any(other < each for other in sets)}


def minimal_paths(works, components):
    return minimal(working for working in subsets(components) if works(working))


def minimal_cuts(works, components):
    everything = frozenset(components)
    return minimal(failed for failed in subsets(components) if not works(everything - failed))


def is_monotone(works, components):
    return all(works(s | {c}) for s in subsets(components) if works(s) for c in components)


fractions = testing.probabilities()


def probabilities(components, values=fractions):
    return st.fixed_dictionaries(dict.fromkeys(components, values))


_GATES = {
    "and": lambda inputs, k: all(inputs),
    "or": lambda inputs, k: any(inputs),
    "atleast": lambda inputs, k: sum(inputs) >= k,
    "not": lambda inputs, k: not inputs[0],
    "xor": lambda inputs, k: sum(inputs) % 2 == 1,
    "nand": lambda inputs, k: not all(inputs),
    "nor": lambda inputs, k: not any(inputs),
}


def _with_tree_function(tree):
    def works(working):
        occurs = {**tree.house_events, **{name: name not in working for name in tree.events}}
        for name, (kind, inputs, k) in tree.gates.items():  # each comes after its inputs
            occurs[name] = _GATES[kind]([occurs[each] for each in inputs], k)
        return not occurs[name]

    return br.from_fault_tree(tree), works


def _with_path_function(paths):
    components = range(1, max(map(max, paths)) + 1)
    return br.from_paths(paths, components), lambda working: any(s <= working for s in paths)


def tree_systems(coherent=False, most_events=7):
    """A system compiled from a random fault tree with shared gates, and its structure function."""
    trees = testing.fault_trees(most_events, coherent=coherent, house_events=True)
    return st.builds(_with_tree_function, trees)


def path_systems(most_components=7):
    """A coherent system from random path sets, and its structure function."""
    return st.builds(_with_path_function, testing.path_sets(most_components))


def coherent_systems(most=7):
    return tree_systems(True, most) | path_systems(most)


def systems(most=7):
    return tree_systems(False, most) | coherent_systems(most)
