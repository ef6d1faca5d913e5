"""Whether a program written against one listing of the interface works with another."""

import ast
import re
from inspect import Parameter, signature

BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
OPEN_ENDED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


class Listing:
    """The lines that ``surface.py`` prints, by kind."""

    def __init__(self, lines):
        self.calls, self.bases, self.flags = {}, {}, {}
        for line in lines:
            if found := re.fullmatch(r"(\S+) is a (\S+)", line):
                self.bases.setdefault(found[1], []).append(found[2])
            elif found := re.fullmatch(r"(cedant \w+) (.+?)(?: \{(.*)\})?", line):
                choices = set(found[3].split(",")) if found[3] else None
                self.flags |= {f"{found[1]} {flag}": choices for flag in found[2].split()}
            else:
                name, bracket, rest = line.partition("(")
                self.calls[name.strip()] = parameters_of(bracket + rest) if bracket else None

    def find(self, name):
        """Return the entry that serves ``name``, which may be a base class's."""
        owner, _, member = name.rpartition(".")
        places = [name, *(f"{base}.{member}" for base in self.bases.get(owner, []))]
        return next((place for place in places if place in self.calls), None)


def parameters_of(text):
    """Parse a signature, keeping each default as it is written."""
    tree = ast.parse(f"lambda {text[1:-1]}: None", mode="eval")
    for defaults in (tree.body.args.defaults, tree.body.args.kw_defaults):
        for place, default in enumerate(defaults):
            if default is not None:
                defaults[place] = ast.Constant(ast.unparse(default))
    return signature(eval(ast.unparse(tree))).parameters


def breaks(old_lines, new_lines):
    """Yield each way in which the new interface fails a user of the old one."""
    old, new = Listing(old_lines), Listing(new_lines)
    for name, bases in old.bases.items():
        for base in set(bases) - set(new.bases.get(name, [])):
            yield f"{name} is no {base}"
    for flag, choices in old.flags.items():
        if flag not in new.flags:
            yield f"{flag} is gone"
        elif new.flags[flag] is not None and not (choices and choices <= new.flags[flag]):
            yield f"{flag} has fewer choices"
    for name, before in old.calls.items():
        if (place := new.find(name)) is None:
            yield f"{name} is gone"
        elif (before is None) != (new.calls[place] is None):
            # A class whose constructor was not public may gain one.
            if before is not None or "." in name:
                yield f"{name} is called differently"
        elif before is not None:
            yield from (f"{name}: {why}" for why in call_breaks(before, new.calls[place]))


def call_breaks(before, after):
    for place, (name, old) in enumerate(before.items()):
        new = after.get(name)
        if new is None:
            yield f"{name} is gone"
        elif new.kind != old.kind and (
            old.kind in OPEN_ENDED or new.kind != Parameter.POSITIONAL_OR_KEYWORD
        ):
            yield f"{name} is passed differently"
        elif old.kind in BY_POSITION and list(after).index(name) != place:
            yield f"{name} has moved"
        elif old.default is not old.empty and new.default != old.default:
            yield f"{name} has another default"
    for name, new in after.items():
        if name not in before and new.default is new.empty and new.kind not in OPEN_ENDED:
            yield f"{name} is new and required"
