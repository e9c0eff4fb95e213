"""The steady-state genetic algorithm of Levitin's section 5."""

import math
import random
from bisect import bisect_left, insort
from typing import NamedTuple

import numpy as np

from bddrel.design.element_allocation.matching import one_at_a_site
from bddrel.design.element_allocation.sites import Sites
from bddrel.progress import Deadline, report_progress

Genes = tuple[int, ...]
"""An assignment: the site of each element."""

_MOST_CACHED = 200_000


class Settings(NamedTuple):
    """Levitin's population size N_s, reproductions in a cycle N_rep, and cycles N_c."""

    population: int
    crossovers: int
    cycles: int


class Member(NamedTuple):
    fitness: float
    genes: Genes


class Operators:
    """The genetic operators. With `one_per_node`, each repairs the conflicts that it causes."""

    def __init__(self, sites: Sites, one_per_node: bool, seed: int) -> None:
        self.sites, self.one_per_node, self.random = sites, one_per_node, random.Random(seed)
        self.choices = [np.flatnonzero(row).tolist() for row in sites.allowed]
        self.elements = range(len(self.choices))
        self._fitness: dict[Genes, float] = {}

    def evaluated(self, genes: Genes) -> Member:
        if genes not in self._fitness:
            if len(self._fitness) >= _MOST_CACHED:
                self._fitness.clear()
            self._fitness[genes] = self.sites.fitness(genes)
        return Member(self._fitness[genes], genes)

    def _repaired(self, genes: list[int], favoured: range) -> Genes:
        if self.one_per_node:
            others = [element for element in self.elements if element not in favoured]
            self.random.shuffle(others)
            genes = one_at_a_site(genes, self.choices, [*favoured, *others])
        return tuple(genes)

    def random_genes(self) -> Genes:
        return self._repaired([self.random.choice(sites) for sites in self.choices], range(0))

    def parent(self, population: list[Member]) -> Genes:
        """Draw a parent from a population sorted worst first, with odds proportional to rank."""
        ticket = self.random.randrange(len(population) * (len(population) + 1) // 2)
        return population[(math.isqrt(8 * ticket + 1) - 1) // 2].genes

    def crossover(self, first: Genes, second: Genes) -> Genes:
        """The first parent, with the fragment from a to b (a < b) of the second."""
        if len(first) < 2:
            return first
        a, b = sorted(self.random.sample(self.elements, 2))
        return self._repaired([*first[:a], *second[a : b + 1], *first[b + 1 :]], range(a, b + 1))

    def mutation(self, genes: Genes) -> Genes:
        """One element moved to the site before or after, among those where it may stand."""
        element = self.random.choice(self.elements)
        sites, moved = self.choices[element], list(genes)
        place = bisect_left(sites, genes[element]) + self.random.choice((-1, 1))
        moved[element] = sites[min(max(place, 0), len(sites) - 1)]
        return self._repaired(moved, range(element, element + 1))


def evolve(
    sites: Sites, one_per_node: bool, settings: Settings, seed: int, deadline: Deadline
) -> Member:
    """The fittest assignment of one run."""
    operators = Operators(sites, one_per_node, seed)
    population = [operators.evaluated(operators.random_genes())]
    for cycle in range(settings.cycles):
        report_progress("Genetic cycles", cycle, settings.cycles)
        for _ in range(settings.population - len(population)):
            if deadline.has_passed:
                break
            population.append(operators.evaluated(operators.random_genes()))
        population = sorted(set(population))
        for _ in range(settings.crossovers):
            if deadline.has_passed:
                return population[-1]
            if population[0].fitness == population[-1].fitness:
                del population[:-1]
                break
            child = operators.crossover(operators.parent(population), operators.parent(population))
            member = operators.evaluated(operators.mutation(child))
            if member.fitness > population[0].fitness:
                # A duplicate also replaces the worst one and is then removed, so the population
                # shrinks, and the next cycle has room for fresh assignments.
                del population[0]
                if member not in population:
                    insort(population, member)
    return population[-1]
