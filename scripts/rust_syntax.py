"""Rust source for the types, bounds and signatures in rustdoc's JSON."""

from typing import Any

Json = Any

PRELUDE = {
    *("AsRef", "Box", "Clone", "Copy", "Default", "Eq", "Fn", "FnMut", "FnOnce", "From", "Into", "IntoIterator"),
    *("Iterator", "Option", "PartialEq", "Result", "Send", "Sized", "String", "Sync", "Unpin", "Vec"),
}
PUBLIC_ROOTS = {"ndarray": "ppgm::ndarray", "approx": "ppgm::approx"}
PUBLIC_MODULES = {"proptest": "ppgm_check::proptest", "serde_core": "serde", "core": "std", "alloc": "std"}


def variant(value: Json) -> tuple[str, Json]:
    """The name and the contents of an enum's value."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


class Syntax:
    def __init__(self, paths: Json, public_paths: dict[str, str]) -> None:
        self.paths = paths
        self.public_paths = public_paths
        self.own = "Self"
        """What to write for `Self`."""
        self.elided = "'_"
        """What to write for a lifetime that was left out."""

    def defined_at(self, identifier: int) -> str:
        return "::".join(self.paths[str(identifier)]["path"])

    def name(self, identifier: int) -> str:
        """A public path, since most items are defined in private modules."""
        crate, *modules, name = self.defined_at(identifier).split("::")
        if crate.startswith("ppgm"):
            return self.public_paths[self.defined_at(identifier)]
        if crate in PUBLIC_ROOTS:
            return f"{PUBLIC_ROOTS[crate]}::{name}"
        if name in PRELUDE and modules != ["fmt"]:
            return name
        depth = 2 if modules[:2] == ["sync", "atomic"] else 1
        return "::".join([PUBLIC_MODULES.get(crate, crate), *modules[:depth], name])

    def path(self, path: Json) -> str:
        kind, body = variant(path["args"] or "none")
        if kind == "parenthesized":
            output = f" -> {self.type(body['output'])}" if body["output"] else ""
            return f"{self.name(path['id'])}({', '.join(map(self.type, body['inputs']))}){output}"
        parts = [self.argument(each) for each in body["args"]] if body else []
        for constraint in body["constraints"] if body else []:
            form, binding = variant(constraint["binding"])
            right = f" = {self.argument(binding)}" if form == "equality" else f": {self.bounds(binding)}"
            parts.append(constraint["name"] + right)
        return self.name(path["id"]) + angled(parts)

    def argument(self, argument: Json) -> str:
        kind, body = variant(argument)
        return self.type(body) if kind == "type" else self.lifetime(body) if kind == "lifetime" else str(body["expr"])

    def lifetime(self, name: str | None) -> str:
        return self.elided if name in (None, "'_") else str(name)

    def type(self, value: Json) -> str:
        match variant(value):
            case "generic", "Self":
                return self.own
            case "generic" | "primitive", name:
                return str(name)
            case "resolved_path", path:
                return self.path(path)
            case "tuple", parts:
                return f"({''.join(self.type(part) + ',' for part in parts)})"
            case "slice", element:
                return f"[{self.type(element)}]"
            case "array", body:
                return f"[{self.type(body['type'])}; {body['len']}]"
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", body:
                traits = [self.path(each["trait"]) for each in body["traits"]]
                return f"dyn {' + '.join(traits + [body['lifetime']] * bool(body['lifetime']))}"
            case "borrowed_ref", body:
                lifetime = self.lifetime(body["lifetime"]).replace("'_", "")
                target = self.type(body["type"])
                target = f"({target})" if " + " in target else target
                return f"&{lifetime} {'mut ' * body['is_mutable']}{target}"
        raise ValueError(f"cannot write the type {value}")

    def bounds(self, bounds: list[Json]) -> str:
        def bound(kind: str, body: Json) -> str:
            if kind == "use":
                return f"use<{', '.join(variant(each)[1] for each in body)}>"
            return str(body) if kind == "outlives" else "?" * (body["modifier"] == "maybe") + self.path(body["trait"])

        return " + ".join(bound(*variant(each)) for each in bounds)

    def generics(self, *lists: Json, lifetime: str = "", extra: str = "") -> tuple[str, str]:
        """The parameters with their bounds, and the `where` clause."""
        parameters = [each for each in (lifetime, extra) if each]
        for parameter in (each for generics in lists for each in generics["params"]):
            kind, body = variant(parameter["kind"])
            if kind == "lifetime":
                parameters.insert(0, parameter["name"])
            elif kind == "const":
                parameters.append(f"const {parameter['name']}: {self.type(body['type'])}")
            elif not body["is_synthetic"]:
                parameters.append(f"{parameter['name']}: {self.bounds(body['bounds'])}")
        predicates = [each["bound_predicate"] for generics in lists for each in generics["where_predicates"]]
        clauses = ", ".join(f"{self.type(each['type'])}: {self.bounds(each['bounds'])}" for each in predicates)
        return angled(parameters), clauses and f" where {clauses}"

    def applied(self, generics: Json, defaults: str = "generic") -> str:
        """The parameters as arguments. One with a default stays generic, is omitted, or is written as that."""
        parts = []
        for parameter in generics["params"]:
            default = variant(parameter["kind"])[1].get("default")
            if not default or defaults == "generic":
                parts.append(parameter["name"])
            elif defaults == "written":
                parts.append(self.type(default))
        return angled(parts)

    def arguments(self, function: Json) -> list[tuple[str, Json]]:
        return [(name.replace("self", "this").lstrip("_"), value) for name, value in function["sig"]["inputs"]]

    def signature(self, function: Json, is_method: bool) -> str:
        """Outside a method, the lifetime of `&self` must be named for the result to borrow from it."""
        inputs, lent = [], "'_"
        for name, value in self.arguments(function):
            text = self.type(value)
            if name == "this" and not is_method and text.startswith("& "):
                text, lent = text.replace("&", "&'s", 1), "'s"
            inputs.append(f"{'self' if name == 'this' and is_method else name}: {text}")
        self.elided = lent
        output = f" -> {self.type(function['sig']['output'])}" if function["sig"]["output"] else ""
        self.elided = "'_"
        return f"({', '.join(inputs)}){output}"
