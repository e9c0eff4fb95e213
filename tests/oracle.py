"""Answers by enumerating states, and random models to ask about. No diagram is involved.

A structure function here takes the set of working components.
"""

from fractions import Fraction
from itertools import combinations
from math import prod

from hypothesis import strategies as st

import bddrel as br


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


fractions = st.integers(0, 12).map(lambda twelfths: Fraction(twelfths, 12))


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


@st.composite
def tree_systems(draw, coherent=False, most_events=7):
    """A system compiled from a random fault tree with shared gates, and its structure function."""
    rng = draw(st.randoms(use_true_random=True))
    events = [f"e{index}" for index in range(rng.randint(1, most_events))]
    kinds = ["and", "or", "and", "or", "atleast"] + ([] if coherent else list(_GATES))
    tree, gates, house = br.FaultTree(), {}, {"on": True, "off": False}
    for name in events:
        tree.add_event(name)
    for name, occurs in house.items():
        tree.add_house_event(name, occurs)
    unused = list(events)
    while unused != list(gates)[-1:]:
        kind = rng.choice(kinds)
        fresh = rng.sample(unused, min(len(unused), 1 if kind == "not" else rng.randint(1, 3)))
        pool = [*events, *gates] * 4 + list(house)
        inputs = fresh + rng.sample(pool, 0 if kind == "not" else rng.randint(0, 2))
        k = rng.randint(1, len(inputs)) if kind == "atleast" else None
        name = f"g{len(gates)}"
        gates[name] = (kind, inputs, k)
        tree.add_gate(name, kind, inputs, k=k)
        unused = [each for each in unused if each not in inputs] + [name]

    def works(working):
        occurs = {**house, **{name: name not in working for name in events}}
        for name, (kind, inputs, k) in gates.items():
            occurs[name] = _GATES[kind]([occurs[each] for each in inputs], k)
        return not occurs[unused[0]]

    return br.from_fault_tree(tree), works


@st.composite
def path_systems(draw, most_components=7):
    """A coherent system from random path sets, and its structure function."""
    rng = draw(st.randoms(use_true_random=True))
    components = range(rng.randint(1, most_components))
    paths = [
        frozenset(rng.sample(components, min(len(components), rng.randint(2, 4))))
        for _ in range(rng.randint(1, 7))
    ]
    return br.from_paths(paths, components), lambda working: any(s <= working for s in paths)


def coherent_systems(most=7):
    return tree_systems(True, most) | path_systems(most)


def systems(most=7):
    return tree_systems(False, most) | coherent_systems(most)
