"""Print, as JSON, all that a program can rely on in the maintlab that Python finds.

At a release: ``python tests/releases/surface.py > tests/releases/VERSION/surface.json``.
"""

import argparse
import importlib
import inspect
import json
import pkgutil
import re
import sys

import maintlab
from maintlab.workbook import _notebook, cli


def surface():
    """A description of each promised thing, by its dotted name."""
    found, queue = {}, []
    modules = (module.name for module in pkgutil.walk_packages(maintlab.__path__, "maintlab."))
    for name in ["maintlab", *(name for name in modules if "._" not in name)]:
        module = importlib.import_module(name)
        queue += [(f"{name}.{item}", getattr(module, item)) for item in module.__all__]
    for name, value in queue:
        found[name] = {"parameters": parameters(value)} if ours(value) else {}
        if inspect.isclass(value):
            found[name]["bases"] = [c.__name__ for c in value.__mro__[1:] if catchable(c)]
            queue += [(f"{name}.{member}", item) for member, item in members(value)]
        elif result := returned(value):
            found[name]["gives"] = [member for member, _ in members(result)]
    for notebook in _notebook.find([]):
        found |= {f"{notebook.name}:{name}": {} for name in notebook.parameters}
    (commands,) = [a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar]:
                found[f"maintlab {command} {flag}"] = {"takes": action.nargs}
    return dict(sorted(found.items()))


def ours(value):
    function = inspect.isroutine(value) or (inspect.isclass(value) and not catchable(value))
    return function and callable(value) and "maintlab" in str(getattr(value, "__module__", ""))


def catchable(kind):
    return issubclass(kind, BaseException)


def members(kind):
    names = [*dir(kind), *getattr(kind, "__dataclass_fields__", ())]
    inherited = dir(Exception) + dir(tuple)
    public = {name for name in names if not name.startswith("_") and name not in inherited}
    return [(name, getattr(kind, name, None)) for name in sorted(public)]


def returned(function):
    result = getattr(function, "__annotations__", {}).get("return") if ours(function) else None
    if isinstance(result, str):
        result = getattr(sys.modules[function.__module__], result, None)
    return result if inspect.isclass(result) and ours(result) else None


def parameters(function):
    """Each parameter as text: its name, marked * if it is a keyword only, and any default."""
    texts = []
    for p in inspect.signature(function).parameters.values():
        mark = {p.KEYWORD_ONLY: "*", p.VAR_POSITIONAL: "...", p.VAR_KEYWORD: "*..."}.get(p.kind, "")
        default = "" if p.default is p.empty else "=" + re.sub(r" at 0x\w+", "", repr(p.default))
        texts.append(mark + p.name + default)
    return texts


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in surface().items())
    print("{", ",\n".join(lines), "}", sep="\n")
