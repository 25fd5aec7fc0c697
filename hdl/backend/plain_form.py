"""The last touches to a module that is written to be reviewed."""

import re
from collections import Counter
from dataclasses import replace

from .expressions import BitRange
from .flat_module import Assignment, FlatModule, Item, mentions


def plainly(module: FlatModule) -> FlatModule:
    """With no cuts, and with no wire that only repeats an output under a numbered name."""
    readers = Counter(leaf.name for item in module.items for leaf in mentions(item))
    wires = {item.name: item for item in module.items if isinstance(item, Assignment) and not item.is_copy}
    twins = {}
    for port in module.ports:
        match wires.get(port.name):
            case Assignment(value=BitRange(name=name) as value) if name in wires and readers[name] == 1:
                if re.fullmatch(rf"{port.name}_\d+", name) and value == module.variables[name].whole:
                    twins[port.name] = wires[name]
    dropped = {twin.name for twin in twins.values()}

    def touched(item: Item) -> Item:
        if not isinstance(item, Assignment):
            return item
        return replace(item, value=twins.get(item.name, item).value, is_cut=False)

    sections = {
        heading: [touched(item) for item in items if item.name not in dropped]
        for heading, items in module.sections.items()
    }
    return replace(
        module,
        variables={name: variable for name, variable in module.variables.items() if name not in dropped},
        sections={heading: items for heading, items in sections.items() if items},
    )
