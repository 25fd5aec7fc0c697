"""A mypy plugin that declares each component's ports, so that a port which does not exist is an error.

Amaranth has no types, and makes the attributes at run time. Here they are read from the source: every entry
`"name": In(...)` or `"name": Out(...)` of a dictionary in the class's body.
"""

import ast
from collections.abc import Callable, Iterator
from pathlib import Path

from mypy.plugin import ClassDefContext, Plugin
from mypy.plugins.common import add_attribute_to_class
from mypy.types import AnyType, TypeOfAny

_BLOCK = "clusterecc.hdl.lib.logic.Block"


def port_names(definition: ast.AST) -> Iterator[str]:
    for node in ast.walk(definition):
        for key, value in zip(node.keys, node.values) if isinstance(node, ast.Dict) else ():
            if isinstance(key, ast.Constant) and ast.unparse(value).startswith(("In(", "Out(")):
                yield str(key.value)


def _declare_ports(context: ClassDefContext) -> None:
    component = context.cls
    if not component.info.has_base(_BLOCK):
        return
    tree = ast.parse(Path(context.api.modules[component.info.module_name].path).read_text())
    for definition in tree.body:
        if isinstance(definition, ast.ClassDef) and definition.name == component.name:
            for name in set(port_names(definition)) - component.info.names.keys():
                add_attribute_to_class(context.api, component, name, AnyType(TypeOfAny.special_form))


class PortPlugin(Plugin):
    def get_base_class_hook(self, fullname: str) -> Callable[[ClassDefContext], None] | None:
        return _declare_ports if fullname.startswith("clusterecc.") else None


def plugin(version: str) -> type[Plugin]:
    return PortPlugin
