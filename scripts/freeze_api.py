"""Prints a Rust module that compiles only while the public API of this checkout is kept. Run it once for a release:

RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS="-Z unstable-options --output-format json" cargo doc --workspace --no-deps
python3 scripts/freeze_api.py target/doc | rustfmt --edition 2024 > tests/version-N/api.rs
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from rust_syntax import Json, Syntax, variant

MODULES = {"ppgm_numerics": "ppgm", "ppgm_core": "ppgm", "ppgm_check": "ppgm_check", "ppgm": "ppgm"}
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}
HEADER = """//! Every public item of a release, used with its signature. It is only compiled, and never rewritten.
#![allow(unused, non_snake_case, clippy::all, clippy::pedantic)]
"""


class Crate:
    def __init__(self, document: Json, imports: dict[str, str]) -> None:
        self.index = document["index"]
        self.root = self.index[str(document["root"])]
        self.syntax = Syntax(document["paths"], imports)

    def items(self, ids: list[int | None]) -> list[Json]:
        return [self.index[str(each)] for each in ids if str(each) in self.index]

    def exports(self, module: Json, path: str) -> Iterator[tuple[str, Json | None]]:
        """Each public path, with its item unless that is another crate's."""
        for item in self.items(module["inner"]["module"]["items"]):
            name, target = item["name"], item
            if "use" in item["inner"]:
                name, target = item["inner"]["use"]["name"], self.index.get(str(item["inner"]["use"]["id"]))
            yield f"{path}::{name}", target
            if target and "module" in target["inner"]:
                yield from self.exports(target, f"{path}::{name}")

    def call(self, item: Json, path: str, outer: Json | None = None) -> str:
        """A function with the same signature that calls this one."""
        function = item["inner"]["function"]
        parameters, clauses = self.syntax.generics(*([outer] if outer else []), function["generics"], lifetime="'s")
        arguments = ", ".join(name for name, _ in self.syntax.arguments(function))
        constant = "const " if function["header"]["is_const"] else ""
        signature = self.syntax.signature(function, is_method=False)
        return f"{constant}fn {item['name']}{parameters}{signature}{clauses} {{ {path}({arguments}) }}"

    def implementations(self, ids: list[int | None]) -> Iterator[str]:
        traits = defaultdict(list)
        for number, item in enumerate(self.items(ids)):
            block = item["inner"]["impl"]
            if block["blanket_impl"] or block["is_negative"]:
                continue
            own = self.syntax.own = self.syntax.type(block["for"])
            if not block["trait"]:
                uses = [self.member(each, own, block["generics"]) for each in self.items(block["items"])]
                yield from [f"mod methods_{number} {{ {' '.join(uses)} }}"] if uses else []
            elif block["trait"]["path"].split("::")[-1] not in UNSTABLE_TRAITS:
                bound = self.syntax.path(block["trait"]).replace("<&", "<&'s ")
                traits[own, *self.syntax.generics(block["generics"], lifetime="'s")].append(bound)
        for number, ((own, parameters, clauses), names) in enumerate(traits.items()):
            bounds = " + ".join([*names, "?Sized"])
            yield f"fn traits_{number}{parameters}(x: &'s {own}) -> &'s (impl {bounds}){clauses} {{ x }}"

    def member(self, item: Json, own: str, outer: Json) -> str:
        if "function" in item["inner"]:
            return self.call(item, f"<{own}>::{item['name']}", outer)
        return f"const _: {self.syntax.type(item['inner']['assoc_const']['type'])} = <{own}>::{item['name']};"

    def pattern(self, name: str, item: Json, shape: Json) -> str:
        """An arm of a match that gives each field its type."""
        form, body = variant(shape)
        ids = body["fields"] if isinstance(body, dict) else body or []
        fields = self.items(ids)
        is_open = "non_exhaustive" in item["attrs"] or len(fields) < len(ids)
        is_open |= isinstance(body, dict) and body["has_stripped_fields"]
        names = [f"{field['name']}: field_{field['name']}" for field in fields] + [".."] * is_open
        types = [
            f"let _: &{self.syntax.type(each['inner']['struct_field'])} = field_{each['name']};" for each in fields
        ]
        return f"{name} {{ {', '.join(names)} }} => {{ {' '.join(types)} }}"

    def data(self, item: Json, name: str) -> Iterator[str]:
        kind, body = variant(item["inner"])
        parameters, clauses = self.syntax.generics(body["generics"])
        own = self.syntax.own = name + self.syntax.applied(body["generics"])
        if kind == "type_alias":
            yield f"fn alias{parameters}(x: {own}) -> {self.syntax.type(body['type'])}{clauses} {{ x }}"
        elif kind == "struct":
            arms = [self.pattern(name, item, body["kind"])]
        else:
            variants = self.items(body["variants"])
            arms = [self.pattern(f"{name}::{v['name']}", v, v["inner"]["variant"]["kind"]) for v in variants]
            arms += ["_ => {}"] * ("non_exhaustive" in item["attrs"])
        if kind != "type_alias":
            yield f"fn shape{parameters}(x: &{own}){clauses} {{ match x {{ {' '.join(arms)} }} }}"
            yield from self.implementations(body["impls"])
        short, full = (name + self.syntax.applied(body["generics"], defaults) for defaults in ("omitted", "written"))
        if short != full:
            yield f"fn defaults{parameters}(x: {short}) -> {full}{clauses} {{ x }}"

    def trait(self, body: Json, name: str) -> Iterator[str]:
        """Two implementations, with the required methods and with all, for a type with only the supertraits."""
        own = name + self.syntax.applied(body["generics"])
        supertraits = self.syntax.bounds(body["bounds"])
        parameters, clauses = self.syntax.generics(body["generics"], extra=f"Own: {supertraits}")
        self.syntax.own = "Self"
        blocks = [item["inner"]["impl"] for item in self.items(body["implementations"])]
        is_automatic = any("generic" in block["for"] for block in blocks) and not body["items"]
        for holder in [] if is_automatic else ["Required", "All"]:
            methods = []
            for item in self.items(body["items"]):
                function = item["inner"]["function"]
                if holder == "All" or not function["has_body"]:
                    generics, conditions = self.syntax.generics(function["generics"])
                    signature = self.syntax.signature(function, is_method=True)
                    methods.append(f"fn {item['name']}{generics}{signature}{conditions} {{ unreachable!() }}")
            yield f"struct {holder}<Own>(Own);"
            yield f"impl{parameters} {own} for {holder}<Own>{clauses} {{ {' '.join(methods)} }}"
        if body["is_dyn_compatible"]:
            yield f"fn object{self.syntax.generics(body['generics'])[0]}(_: &dyn {own}) {{}}"
        yield from self.implementations(body["implementations"])

    def uses(self, item: Json, path: str) -> Iterator[str]:
        kind, body = variant(item["inner"])
        if kind == "function":
            yield self.call(item, path)
        elif kind == "constant":
            yield f"const _: {self.syntax.type(body['type'])} = {path};"
        elif kind == "trait":
            yield from self.trait(body, path)
        elif kind != "module":
            yield from self.data(item, path)


def public_root(crate: str) -> str:
    return MODULES.get(crate, crate.replace("_", "::"))


def main(folder: Path) -> None:
    known: dict[str, str] = {}
    crates = [Crate(json.loads(file.read_text()), known) for file in sorted(folder.glob("ppgm*.json"))]
    crates = [crate for crate in crates if crate.root["name"] not in ("ppgm_tests", "ppgm_benches")]
    exports = [
        (crate, *each) for crate in crates for each in crate.exports(crate.root, public_root(crate.root["name"]))
    ]
    for crate, path, item in exports:
        if item:
            known.setdefault(crate.syntax.defined_at(item["id"]), path)
    print(HEADER)
    for path in sorted({path for _, path, _ in exports}):
        print(f"use {path} as _;")
    for crate, path, item in exports:
        if item and known[crate.syntax.defined_at(item["id"])] == path and (uses := list(crate.uses(item, path))):
            print(f"\nmod {path.replace('::', '_')} {{ {' '.join(uses)} }}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
