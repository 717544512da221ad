"""Builds Open-PSA text for tests. All the models are invented."""

from itertools import product
from xml.etree import ElementTree

import numpy as np

from tests.studies import problems_in, run_text


def tag(element, /, *children, **attributes):
    written = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    inner = "".join(child if isinstance(child, str) else f'<float value="{child!r}"/>' for child in children)
    return f"<{element}{written}>{inner}</{element}>"


def ref(*names):
    return "".join(tag("event", name=name) for name in names)


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes)


def event(name, expression, **attributes):
    return tag("define-basic-event", expression, name=name, **attributes)


def events(**probabilities):
    return "".join(event(name, probability) for name, probability in probabilities.items())


def constant(value):
    return tag("constant", value=str(value).lower())


def house(name, value):
    return tag("define-house-event", constant(value), name=name)


def tree(*definitions, name="tree"):
    return tag("define-fault-tree", *definitions, name=name)


def model(*definitions):
    return tag("opsa-mef", *definitions)


TIME = "<system-mission-time/>"


def probabilities(text):
    return {top.name: top.probability for top in run_text(text, "model.xml").top_events}


def problems(text):
    return [(problem.line, problem.message) for problem in problems_in(text, "model.xml")]


# SCRAM gets some votes wrong whose inputs overlap, and stops at any that an event tree with house events reaches.
COHERENT = ("and", "or", "or")
WITHOUT_VOTES = (*COHERENT, "not", "xor", "nand", "nor")
WITH_VOTES = (*WITHOUT_VOTES, "atleast", "atleast")


def random_formula(random, names, depth, connectives):
    """Only what SCRAM takes: no input twice, XOR of two, and a vote between 2 and one fewer than the inputs."""
    connective = random.choice(connectives)
    size = {"not": 1, "xor": 2, "atleast": random.randint(3, 4)}.get(connective, random.randint(2, 3))
    inputs = [
        random_formula(random, names, depth - 1, connectives) if depth and random.random() < 0.3 else ref(name)
        for name in random.sample(names, size)
    ]
    return tag(connective, *inputs, **({"min": random.randint(2, size - 1)} if connective == "atleast" else {}))


def random_logic(random, connectives, *, gate_count=5, others=()):
    """Gates g0, g1... over events e0 to e6 and the other names, each free to use those before it."""
    chances = {f"e{index}": round(random.uniform(0.02, 0.6), 3) for index in range(7)}
    names, gates = [*chances, *others], []
    for index in range(gate_count):
        gates.append(gate(f"g{index}", random_formula(random, names, 2, connectives)))
        names.append(f"g{index}")
    return "".join(gates) + events(**chances)


def random_event_trees(random, connectives=WITH_VOTES):
    """Two linked trees over shared gates, with success branches, named branches, rules and house events."""

    def branch(prefix, level, ends):
        steps = []
        if random.random() < 0.3:
            steps.append(tag("set-house-event", constant(random.random() < 0.5), name=random.choice(["h0", "h1"])))
        if random.random() < 0.1:
            steps.append(tag("rule", name="rule"))
        if level == 3 or (level and random.random() < 0.25):
            return "".join(steps) + random.choice(ends)
        failure = ref(f"g{random.randrange(5)}")
        paths = [
            tag("path", tag("collect-formula", formula), branch(prefix, level + 1, ends), state=state)
            for state, formula in (("works", tag("not", failure)), ("fails", failure))
        ]
        return "".join(steps) + tag("fork", *paths, functional_event=f"{prefix}{level}")

    def event_tree(name, sequences, link=""):
        ends = [tag("sequence", name=sequence) for sequence in sequences]
        late = tag("path", tag("collect-formula", tag("or", ref("e0", "g1"))), ends[0], state="late")
        return tag(
            "define-event-tree",
            *(tag("define-functional-event", name=f"{name}{level}") for level in range(4)),
            *(tag("define-sequence", link * (index == 1), name=sequence) for index, sequence in enumerate(sequences)),
            tag("define-branch", tag("fork", late, functional_event=f"{name}3"), name="named"),
            tag("initial-state", branch(name, 0, [*ends, tag("branch", name="named")])),
            name=name,
        )

    return model(
        tag("define-initiating-event", name="start", event_tree="first"),
        event_tree("first", ["a", "onward", "b"], tag("event-tree", name="second")),
        event_tree("second", ["c", "d"]),
        tag("define-rule", tag("block", tag("set-house-event", constant(True), name="h0")), name="rule"),
        tree(random_logic(random, connectives, others=["h0", "h1"]), house("h0", False), house("h1", True)),
    )


def by_brute_force(text):
    """The probability of each gate and each sequence of a random model, from the truth table of its events."""
    root = ElementTree.fromstring(text)
    defined = {item.get("name"): item for item in root.iter() if item.tag.startswith("define-")}
    chances = {item.get("name"): float(item[0].get("value")) for item in root.iter("define-basic-event")}
    columns = dict(zip(chances, np.array(list(product([False, True], repeat=len(chances)))).T, strict=True))
    weights = np.prod([np.where(columns[name], chance, 1 - chance) for name, chance in chances.items()], axis=0)
    reached = {}

    def truth(formula, houses):
        name = formula.get("name")
        if formula.tag == "constant" or name in houses:
            return np.full(len(weights), houses.get(name, formula.get("value") == "true"))
        if name:
            return columns[name] if name in columns else truth(defined[name][0], houses)
        count = sum(truth(child, houses).astype(int) for child in formula)
        return {
            "and": count == len(formula),
            "or": count > 0,
            "xor": count % 2 == 1,
            "nand": count < len(formula),
            "nor": count == 0,
            "not": count == 0,
            "atleast": count >= int(formula.get("min", 0)),
        }[formula.tag]

    def follow(steps, tree_element, needed, houses):
        for step in steps:
            name = step.get("name")
            if step.tag == "collect-formula":
                needed = needed & truth(step[0], houses)
            elif step.tag in ("set-house-event", "rule"):
                for setting in defined[name].iter("set-house-event") if step.tag == "rule" else [step]:
                    houses = {**houses, setting.get("name"): setting[0].get("value") == "true"}
            elif step.tag == "fork":
                for path in step:
                    follow(path, tree_element, needed, houses)
            elif step.tag == "branch":
                follow(tree_element.find("define-branch"), tree_element, needed, houses)
            elif step.tag == "event-tree":
                follow(defined[name].find("initial-state"), defined[name], needed, houses)
            elif len(defined[name]):
                follow(defined[name], tree_element, needed, houses)
            else:
                reached[name] = reached.get(name, False) | needed

    for start in root.iter("define-initiating-event"):
        follow([ElementTree.Element("event-tree", name=start.get("event-tree"))], None, True, {})
    reached |= {item.get("name"): truth(item[0], {}) for item in root.iter("define-gate")}
    return {name: float(weights[rows].sum()) for name, rows in reached.items()}
