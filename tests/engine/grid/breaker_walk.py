"""A network study by brute force: every state of the devices, a walk of the breakers, and a full LP of what is left.

It shares no code with Tripwise. Each breaker is an edge between named nodes, and a branch is a node of its own.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog


def reach(start, edges):
    found, pending = set(start), list(start)
    while pending:
        node = pending.pop()
        for edge in edges:
            if node in edge and not found.issuperset(edge):
                pending += set(edge) - found
                found.update(edge)
    return frozenset(found)


class Walk:
    def __init__(self, case, arrangements):
        self.case, self.breakers, self.fault_points = case, [], {}
        self.wires = [((a, "branch", n), (b, "branch", n)) for n, (a, b, *_) in enumerate(case.branches)]
        for bus in case.loads:
            ends = [node for wire in self.wires for node in wire if node[0] == bus]
            ends.sort(key=lambda end: case.branches[end[2]][4])  # lines before transformers
            ends += [(bus, "generator", n) for n, (at, _) in enumerate(case.generators) if at == bus]
            ends += [(bus, "load", 0)] if case.loads[bus] else []
            self._arrange(bus, ends, arrangements[bus] if len(ends) > 1 else "single")
        transformers = [(a, b) for a, b, *_, is_transformer in case.branches if is_transformer]
        self.station = {bus: min(reach([bus], transformers)) for bus in case.loads}
        self.lost_load = cache(self._lost_load)

    def _arrange(self, bus, ends, arrangement):
        one, two = (bus, "busbar", 1), (bus, "busbar", 2)
        self.fault_points[bus] = {"single": [one], "ring": ends}.get(arrangement, [one, two])
        pairs = [ends[start : start + 2] for start in range(0, len(ends), 2)]
        chains = {
            "single": [[one, end] for end in ends],
            "sectionalised": [[one, two]] + [[(one, two)[place % 2], end] for place, end in enumerate(ends)],
            "ring": [[*ends, *ends[:1]]],
            "breaker_and_a_half": [[one, *pair, two] for pair in pairs],
            "double_breaker": [[one, end, two] for end in ends],
        }[arrangement]
        self.breakers += [pair for chain in chains for pair in pairwise(chain)]

    def risk(self, faults, figures, batteries=1, switching_hours=1.0, branch_rates=None):
        """The MWh a year of correct clearing, and added. `faults` holds each kind's rate and repair time.

        `branch_rates` holds the rates of single branches, by their places in the case.
        """
        events = [
            (wire[0], *faults["transformer" if branch[4] else "line"], True)
            for wire, branch in zip(self.wires, self.case.branches, strict=True)
        ]
        for place, rate in (branch_rates or {}).items():
            node, _, repair, _ = events[place]
            events[place] = node, rate, repair, True
        rate, repair = faults["bus"]
        events += [(node, rate / len(own), repair, False) for own in self.fault_points.values() for node in own]
        correct = added = 0.0
        intact = self.lost_load(frozenset())
        for node, rate, repair, is_branch in (event for event in events if event[1]):
            zone = reach([node], self.wires)
            cleared = self.lost_load(zone)
            alone = self.lost_load(frozenset(), node[2]) if is_branch else cleared
            correct += rate * (repair * max(alone - intact, 0) + switching_hours * max(cleared - alone, 0))
            for dead, chance in self._outcomes(zone, figures, batteries).items():
                added += rate * chance * switching_hours * max(self.lost_load(dead) - cleared, 0)
        return correct, added

    def _outcomes(self, zone, figures, batteries):
        around = [n for n, breaker in enumerate(self.breakers) if len(zone.intersection(breaker)) == 1]
        buses = sorted({node[0] for node in zone})
        devices = {("breaker", n): figures["breaker"] for n in around}
        devices |= {("relaying", bus): figures["relaying"] for bus in buses}
        devices |= {("backup", bus): figures.get("breaker_failure_protection", 0) for bus in buses}
        devices |= {("dc", self.station[bus]): figures["dc_supply"] ** batteries for bus in buses}
        devices |= {
            ("overtrip", node): figures.get("overtrip", 0)
            for wire in self.wires
            for node in wire
            if node[0] in buses and node not in zone
        }
        devices = {device: chance for device, chance in devices.items() if chance}
        outcomes = defaultdict(float)
        for states in product([False, True], repeat=len(devices)):
            failed = {device for device, state in zip(devices, states, strict=True) if state}
            chance = math.prod(p if state else 1 - p for p, state in zip(devices.values(), states, strict=True))
            outcomes[self._dead(zone, around, frozenset(failed))] += chance
        return outcomes

    def _dead(self, zone, around, failed):
        stuck = [self.breakers[n] for n in around if ("breaker", n) in failed]
        given_up = {bus for bus in self.station if ("relaying", bus) in failed or ("dc", self.station[bus]) in failed}
        given_up |= {breaker[0][0] for breaker in stuck if ("backup", breaker[0][0]) in failed}
        closed = stuck + [breaker for breaker in self.breakers if breaker[0][0] in given_up]
        tripped = [node for kind, node in failed if kind == "overtrip"]
        return reach(zone, self.wires + closed) | reach(tripped, self.wires)

    def _lost_load(self, dead, without_branch=None):
        closed = [breaker for breaker in self.breakers if dead.isdisjoint(breaker)]
        nodes = {node for breaker in self.breakers for node in breaker} - dead
        groups = {}
        for node in sorted(nodes):
            groups.setdefault(reach([node], closed), len(groups))
        bus_of = {node: number for group, number in groups.items() for node in group}
        branches = [(n, *wire) for n, wire in enumerate(self.wires) if wire[0] in nodes and n != without_branch]
        supplies = [(node, self.case.generators[node[2]][1]) for node in nodes if node[1] == "generator"]
        loads = [(node, self.case.loads[node[0]]) for node in nodes if node[1] == "load"]
        # The columns are angles, flows, outputs and served loads.
        bounds = [(None, None)] * len(groups)
        rows = np.zeros((len(groups) + len(branches), len(groups) + len(branches) + len(supplies) + len(loads)))
        for row, (n, start, end) in enumerate(branches, len(groups)):
            _, _, reactance, rating, _ = self.case.branches[n]
            rows[[bus_of[start], bus_of[end], row], len(bounds)] = -1, 1, reactance
            rows[row, [bus_of[start], bus_of[end]]] = -1, 1
            bounds.append((-rating, rating) if rating else (None, None))
        for sign, items in ((1, supplies), (-1, loads)):
            for node, most in items:
                rows[bus_of[node], len(bounds)] = sign
                bounds.append((0, most))
        if not loads:
            return sum(self.case.loads.values())
        cost = np.zeros(len(bounds))
        cost[-len(loads) :] = -1
        return sum(self.case.loads.values()) + linprog(cost, A_eq=rows, b_eq=np.zeros(len(rows)), bounds=bounds).fun
