"""Every public name is documented in full. pytest runs the examples."""

import dataclasses
import inspect
import re

import pytest

import mincut
import subtour
from subtour.pyomo_solver import SubtourSolver
from tests.helpers import ROOT

PACKAGES = {"subtour": subtour, "mincut": mincut}
NAMES = {f"{key}.{name}": getattr(p, name) for key, p in PACKAGES.items() for name in p.__all__}
CLASSES = {name: thing for name, thing in NAMES.items() if isinstance(thing, type)}
METHODS = {
    f"{owner}.{name}": getattr(kind, name)
    for owner, kind in CLASSES.items()
    for name in vars(kind)
    if name[0] != "_" and inspect.isroutine(getattr(kind, name)) and callable(getattr(kind, name))
}
FUNCTIONS = {name: NAMES[name] for name in NAMES.keys() - CLASSES} | METHODS
FUNCTIONS["SubtourSolver.solve"] = SubtourSolver.solve
NEVER_RAISE = {"subtour.Cut.coefficient", "subtour.Oracle.separate", "subtour.Support.to_networkx"}


def sections(thing):
    parts = re.split(r"\n\n(\w+)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names that have a description."""
    return {
        name for line in re.findall(r"^(\w.*)\n    \S", section, re.M) for name in line.split(", ")
    }


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_a_function_documents_each_parameter_and_types_none_as_any(name):
    signature, found = inspect.signature(FUNCTIONS[name]), sections(FUNCTIONS[name])
    parameters = {key: value for key, value in signature.parameters.items() if key != "self"}
    assert entries(found.get("Parameters", "")) == parameters.keys()
    for parameter in parameters.values():
        assert parameter.annotation is not parameter.empty
        assert not re.search(r"\bAny\b", str(parameter.annotation)), parameter
    assert ("Returns" in found) == (signature.return_annotation is not None)
    assert ("Raises" in found) == (name not in NEVER_RAISE)
    assert ">>>" in found["Examples"]


@pytest.mark.parametrize("name", sorted(CLASSES))
def test_a_class_documents_each_field(name):
    kind, found = CLASSES[name], sections(CLASSES[name])
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    assert {f.name for f in fields if f.name[0] != "_"} <= entries(found.get("Attributes", ""))
    assert ">>>" in found["Examples"]


def test_the_reference_lists_every_name():
    page = (ROOT / "docs/api.rst").read_text()
    listed = set(re.findall(r"^\.\. auto\w+:: (\S+)", page, re.M))
    assert NAMES.keys() - listed == {"mincut.InputError", "mincut.InputWarning"}  # subtour's too
