"""Turns rustdoc's JSON into Rust code that compiles only while a release's interface holds.

The code names each item by its released path, so an item may move to another crate, or be renamed,
as long as a re-export or an alias stays behind.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

Json = dict[str, Any]

# The version of rustdoc's JSON that this reads. Rust 1.95 writes it.
FORMAT_VERSION = 57
# Crates that are reached through another.
FACADES = {"core": "std", "alloc": "std", "serde_core": "serde", "clap_builder": "clap"}
# Traits that stable Rust cannot name, and automatic ones that SAGE does not promise.
UNLISTED = {
    *("Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"),
    *("RefUnwindSafe", "Unpin", "UnwindSafe"),
}
# What stands for a type parameter where a generic type's traits are checked.
EXAMPLE_TYPE = "u8"


def tagged(value: Json) -> tuple[str, Any]:
    """The name and the contents of one of rustdoc's enums."""
    ((tag, contents),) = value.items()
    return tag, contents


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


@dataclass(frozen=True)
class Crate:
    """One crate's JSON, and how to write the types in it."""

    json: Json
    # By the path that defines an item of any crate: the shortest public path to it.
    public: dict[str, str]
    # What `Self` and the type parameters stand for.
    bindings: dict[str, str] = field(default_factory=dict)
    # The lifetime to write where the source leaves it out.
    elided: str = ""

    def item(self, number: int) -> Json:
        found: Json = self.json["index"][str(number)]
        return found

    def definition(self, number: int) -> str:
        return "::".join(self.json["paths"][str(number)]["path"])

    def exports(self, number: int, path: str) -> Iterator[tuple[str, int]]:
        """Every public path at or below an item, with the item that it leads to."""
        yield path, number
        module = self.json["index"].get(str(number), {"inner": {}})["inner"].get("module")
        for member in map(self.item, module["items"] if module else []):
            used = member["inner"].get("use")
            if used and used["is_glob"]:
                raise NotImplementedError(f"{path} has a glob re-export")
            target = used or member
            yield from self.exports(target["id"], f"{path}::{target['name']}")

    def name(self, number: int) -> str:
        definition = self.definition(number)
        if definition in self.public:
            return self.public[definition]
        crate, *modules, name = definition.split("::")
        crate = FACADES.get(crate, crate)
        return "::".join([crate, *modules[: crate == "std"], name])

    def lifetime(self, name: str | None) -> str:
        return (self.elided or name or "") if name in (None, "'_") else name or ""

    def path(self, path: Json, more: tuple[str, ...] = ()) -> str:
        """A type or a trait with its arguments, and with `more` of them."""
        name, parts = self.name(path["id"]), []
        tag, args = tagged(path["args"] or {"none": None})
        if tag == "parenthesized":
            inputs = ", ".join(map(replace(self, elided="").type, args["inputs"]))
            return f"{name}({inputs}){self.returns(args['output'])}"
        for kind, arg in map(tagged, args["args"] if args else []):
            parts.append(self.lifetime(arg) if kind == "lifetime" else self.type(arg))
        for constraint in args["constraints"] if args else []:
            value = constraint["binding"]["equality"]["type"]
            parts.append(f"{constraint['name']} = {self.type(value)}")
        return name + angled([*parts, *more])

    def returns(self, output: Json | None) -> str:
        return f" -> {self.type(output)}" if output else ""

    def bounds(self, bounds: list[Json]) -> str:
        def bound(tag: str, it: Any) -> str:
            if tag == "trait_bound":
                return ("?" if it["modifier"] == "maybe" else "") + self.path(it["trait"])
            if tag == "use":
                return f"use<{', '.join(self.lifetime(tagged(name)[1]) for name in it)}>"
            return self.lifetime(it)

        return " + ".join(bound(*tagged(it)) for it in bounds)

    def type(self, type_: Json) -> str:
        tag, it = tagged(type_)
        match tag:
            case "resolved_path":
                return self.path(it)
            case "primitive" | "generic":
                return self.bindings.get(it, str(it))
            case "tuple":
                return f"({', '.join(map(self.type, it))}{',' * (len(it) == 1)})"
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                words = [self.lifetime(it["lifetime"]), "mut" * it["is_mutable"]]
                target = self.type(it["type"])
                target = f"({target})" if target.startswith(("dyn ", "impl ")) else target
                return "&" + " ".join(filter(None, [*words, target]))
            case "raw_pointer":
                return f"*{'mut' if it['is_mutable'] else 'const'} {self.type(it['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(it)}"
            case "dyn_trait":
                traits = [self.path(one["trait"]) for one in it["traits"]]
                return "dyn " + " + ".join(filter(None, [*traits, it["lifetime"]]))
            case "qualified_path":
                return f"{self.type(it['self_type'])}::{it['name']}"
            case "function_pointer":
                return self.pointer(it)
        raise NotImplementedError(f"a type of the kind {tag}")

    def pointer(self, function: Json) -> str:
        header, signature = function["header"], function["sig"]
        prefix = "unsafe " * header["is_unsafe"] + 'extern "C" ' * (header["abi"] != "Rust")
        inputs = ", ".join(self.type(type_) for _, type_ in signature["inputs"])
        return f"{prefix}fn({inputs}){self.returns(signature['output'])}"

    def parameters(self, generics: Json) -> list[str]:
        if generics["where_predicates"]:
            raise NotImplementedError("a where clause")
        found = []
        for parameter in generics["params"]:
            kind = parameter["kind"].get("type", {})
            bounds = self.bounds(kind.get("bounds", []))
            if not kind.get("is_synthetic"):
                found.append(parameter["name"] + (f": {bounds}" if bounds else ""))
        return found

    def bind(self, **names: str) -> "Crate":
        return replace(self, bindings={**self.bindings, **names})

    def with_examples(self, generics: Json) -> "Crate":
        types = [it["name"] for it in generics["params"] if "type" in it["kind"]]
        return self.bind(**dict.fromkeys(types, EXAMPLE_TYPE))


def call(crate: Crate, item: Json, callee: str, outer: list[str]) -> str:
    """A function with the signature of `item`, whose body calls it."""
    function = item["inner"]["function"]
    header, signature = function["header"], function["sig"]
    if header["is_unsafe"] or header["abi"] != "Rust":
        return f"const _: {crate.pointer(function)} = {callee};"
    # With `&self`, a result borrows from that alone. A free function has to say so.
    takes = dict(signature["inputs"])
    own = replace(crate, elided="'s") if "borrowed_ref" in takes.get("self", {}) else crate
    types = [(own if name == "self" else crate).type(it) for name, it in signature["inputs"]]
    parameters = ["'s"] * (own is not crate) + outer + crate.parameters(function["generics"])
    parameters.sort(key=lambda parameter: not parameter.startswith("'"))
    names = [f"a{index}" for index in range(len(types))]
    inputs = ", ".join(f"{name}: {type_}" for name, type_ in zip(names, types, strict=True))
    head = f"{'const ' * header['is_const']}fn {item['name']}{angled(parameters)}({inputs})"
    return f"{head}{own.returns(signature['output'])} {{ {callee}({', '.join(names)}) }}"


def member(crate: Crate, item: Json, owner: str, outer: list[str]) -> Iterator[str]:
    """The use of a function or a constant, be it free or of a type."""
    tag, it = tagged(item["inner"])
    if tag == "function":
        yield call(crate, item, f"{owner}::{item['name']}", outer)
    elif tag in ("constant", "assoc_const"):
        yield f"const _: {crate.type(it['type'])} = {owner}::{item['name']};"


def fields(crate: Crate, kind: Json | str) -> tuple[list[tuple[str, str]], bool]:
    """The public fields of a struct or a variant with their types, and whether it has no others."""
    tag, it = tagged(kind if isinstance(kind, dict) else {"tuple": []})
    numbers = it if tag == "tuple" else it["fields"] + [None] * it["has_stripped_fields"]
    items = [crate.item(number) for number in numbers if number is not None]
    found = [(item["name"], crate.type(item["inner"]["struct_field"])) for item in items]
    return found, None not in numbers


def shape(crate: Crate, item: Json, path: str, whole: str, generics: str) -> Iterator[str]:
    """Builds a struct or a variant of the type `whole`, or else reads the fields that it can."""
    kind = tagged(item["inner"])[1]["kind"]
    public, complete = fields(crate, kind)
    if not complete or "non_exhaustive" in item["attrs"]:
        for name, type_ in public:
            head = f"fn field_{name}{generics}(it: &{whole}) -> *const {type_}"
            yield f"{head} {{ &raw const it.{name} }}"
        return
    inputs = ", ".join(f"a{index}: {type_}" for index, (_, type_) in enumerate(public))
    if isinstance(kind, str):
        value = path
    elif "tuple" in kind:
        value = f"{path}({', '.join(f'a{index}' for index in range(len(public)))})"
    else:
        named = ", ".join(f"{name}: a{index}" for index, (name, _) in enumerate(public))
        value = f"{path} {{ {named} }}"
    yield f"fn build_{item['name']}{generics}({inputs}) -> {whole} {{ {value} }}"


def variants(crate: Crate, item: Json, path: str, whole: str, generics: str) -> Iterator[str]:
    found = [crate.item(number) for number in item["inner"]["enum"]["variants"]]
    for variant in found:
        yield from shape(crate, variant, f"{path}::{variant['name']}", whole, generics)
    if "non_exhaustive" not in item["attrs"]:
        arms = " | ".join(f"{path}::{variant['name']} {{ .. }}" for variant in found)
        yield f"fn exhaustive{generics}(it: {whole}) {{ match it {{ {arms} => {{}} }} }}"


def implementations(crate: Crate, numbers: list[int]) -> Iterator[str]:
    """The methods and constants of a type, then the traits that it implements."""
    traits: dict[str, set[str]] = {}
    for block in (crate.item(number)["inner"]["impl"] for number in numbers):
        members = [crate.item(number) for number in block["items"] if not block["blanket_impl"]]
        if not block["trait"]:
            owner, outer = crate.type(block["for"]), crate.parameters(block["generics"])
            for item in members:
                yield from member(crate.bind(Self=owner), item, f"<{owner}>", outer)
            continue
        name = crate.definition(block["trait"]["id"]).split("::")[-1]
        if block["blanket_impl"] or block["is_negative"] or name in UNLISTED:
            continue
        example = crate.with_examples(block["generics"])
        owner = example.type(block["for"])
        example = example.bind(Self=owner)
        types = [(it["name"], it["inner"].get("assoc_type")) for it in members]
        more = tuple(f"{name} = {example.type(it['type'])}" for name, it in types if it)
        bound = example.path(block["trait"], more)
        traits.setdefault(owner, set()).add(f"for<'de> {bound}" if "'de" in bound else bound)
    for owner, bounds in sorted(traits.items()):
        check = f"const fn is<T: {' + '.join(sorted(bounds))}>() {{}}"
        yield f"const _: () = {{ {check} is::<{owner}>() }};"


def trait(crate: Crate, it: Json, path: str) -> Iterator[str]:
    """Calls each method, and implements the trait with only the members that it had."""
    members = [crate.item(number) for number in it["items"]]
    for item in members:
        yield from member(crate.bind(Self="T"), item, f"<T as {path}>", [f"T: {path}"])
    yield from implementations(crate, it["implementations"])
    yield f"#[derive(Clone, Copy)] struct Own; impl {path} for Own {{"
    for item in map(crate.item, crate.item(it["implementations"][0])["inner"]["impl"]["items"]):
        if "assoc_type" in item["inner"]:
            yield f"    type {item['name']} = {crate.type(item['inner']['assoc_type']['type'])};"
    for item in members:
        function = item["inner"].get("function")
        if function and not function["has_body"]:
            takes = function["sig"]["inputs"]
            inputs = ", ".join(f"{name}: {crate.type(type_)}" for name, type_ in takes)
            output = crate.returns(function["sig"]["output"])
            yield f"    fn {item['name']}({inputs}){output} {{ unreachable!() }}"
    yield "}"


def uses(crate: Crate, item: Json, path: str) -> Iterator[str]:
    """Every use of one item."""
    tag, it = tagged(item["inner"])
    if tag in ("function", "constant"):
        owner, name = path.rsplit("::", 1)
        yield from member(crate, {**item, "name": name}, owner, [])
    elif tag == "trait":
        yield from trait(crate, it, path)
    elif tag in ("struct", "enum", "type_alias"):
        generics = angled(crate.parameters(it["generics"]))
        whole = path + angled([parameter["name"] for parameter in it["generics"]["params"]])
        if tag == "type_alias":
            target = crate.type(it["type"])
            yield f"fn same{generics}(it: *mut {whole}) -> *mut ({target}) {{ it }}"
            return
        body = shape if tag == "struct" else variants
        yield from body(crate.bind(Self=whole), item, path, whole, generics)
        yield from implementations(crate, it["impls"])
    elif tag != "module":
        raise NotImplementedError(f"{path} is a {tag}")


def listing(documents: list[Json]) -> Iterator[str]:
    """The lines of the code for the crates that `documents` describe."""
    public: dict[str, str] = {}
    exports: list[tuple[str, int, Crate]] = []
    for document in documents:
        if document["format_version"] != FORMAT_VERSION:
            raise NotImplementedError(f"rustdoc's format {document['format_version']}")
        crate, root = Crate(document, public), document["root"]
        exports += [(*it, crate) for it in crate.exports(root, crate.item(root)["name"])]
    own = [it for it in exports if str(it[1]) in it[2].json["index"]]
    for path, number, crate in sorted(own, key=lambda it: (it[0].count("::"), it[0])):
        public.setdefault(crate.definition(number), path)
    for path, number, crate in sorted(exports, key=lambda it: it[0]):
        yield f"use {path} as _;"
        is_first = public.get(crate.definition(number)) == path
        lines = list(uses(crate, crate.item(number), path)) if is_first else []
        if lines:
            yield f"mod {path.replace('::', '_')} {{"
            yield from (f"    {line}" for line in lines)
            yield "}"
