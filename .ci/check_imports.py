#!/usr/bin/env python3
"""Fails if files of the library import each other in a circle, or if a type's name is used twice.

An import counts against the file that defines the item, whichever re-exports lead there.
Declaring a module or re-exporting an item is not an import. Tests are left out.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

SOURCES = Path(__file__).resolve().parent.parent / "src"

# The imports that may close a circle: the importing file, and a pattern for the imported ones.
INHERENT = [
    # A format names its definition, and each format's code asks which variant it is working for.
    ("formats/mod.rs", "formats/*/mod.rs"),
    # A definition holds a constructor of the dialect, whose conversions take the target format.
    ("formats/mod.rs", "formats/dialect.rs"),
    # The generic code calls a CPU's operations, and is inlined into that CPU's entry point.
    ("digest/lanes/mod.rs", "digest/lanes/*.rs"),
    ("scan/backend.rs", "scan/simd/*.rs"),
    # A back end names its helpers, which take the back end as their proof of the CPU's features.
    ("scan/simd/avx2.rs", "scan/simd/avx2_*.rs"),
    ("scan/simd/avx512.rs", "scan/simd/avx512_*.rs"),
    # Layers nest: bytes come from an archive or a decompressor, which reads from other bytes.
    ("input/bytes.rs", "input/archive.rs"),
    ("input/bytes.rs", "input/decompress.rs"),
    ("input/bytes.rs", "input/foreign.rs"),
]

# Public types of public modules, which their callers tell apart by the module's name.
PUBLIC_MODULES = {"formats/bencodex/typed.rs", "formats/tjson/typed.rs"}

# Files that another CPU compiles in place of a sibling, and that therefore declare the same names.
STAND_INS = {"digest/lanes/arm.rs"}

Route = tuple[str, ...]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]*|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.[^']*|[^'\\])'""", re.DOTALL
)
TESTS = re.compile(
    r"#\[cfg\((?:all\()?test\b[^\]]*\]\s*(?:pub(?:\(.*?\))? )?mod \w+ \{.*?\n\}",
    re.DOTALL,
)
USE = re.compile(r"^ *(pub(?:\([^)]*\))? )?use ([^;]+);", re.MULTILINE)
QUALIFIED = re.compile(r"(?<![\w:])\w+(?:::\w+)+")
TYPE = re.compile(
    r"^(?: *(?:pub(?:\(.*?\))? )?(?:unsafe )?(?:struct|enum|union|trait)|(?:pub(?:\(.*?\))? )?type) ([A-Z]\w*)",
    re.MULTILINE,
)


@dataclass
class Module:
    """One file, without its comments, literals and tests."""

    file: str
    code: str
    names: dict[str, Route]
    imports: list[Route]


def expand(tree: str) -> Iterator[tuple[str, Route]]:
    """Yields each name that a `use` tree binds, with its path."""
    prefixes: list[Route] = [()]
    route: Route = ()
    alias = ""
    for token in re.findall(r"as \w+|\w+|[{},*]", tree + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + route)
            route = ()
        elif token in ",}":
            if route:
                whole = prefixes[-1] + (() if route == ("self",) else route)
                yield alias or whole[-1], whole
            route, alias = (), ""
            if token == "}":
                prefixes.pop()
        elif token.startswith("as "):
            alias = token[3:]
        else:
            route += (token,)


def read_modules() -> dict[Route, Module]:
    modules = {}
    for path in sorted(SOURCES.rglob("*.rs")):
        file = path.relative_to(SOURCES)
        if file.parts[0] == "bin" or file.stem in ("tests", "suites"):
            continue
        code = TESTS.sub(
            "", COMMENT_OR_LITERAL.sub("", path.read_text(encoding="utf-8"))
        )
        module = Module(file.as_posix(), USE.sub("", code), {}, [])
        for visibility, tree in USE.findall(code):
            for name, route in expand(tree):
                module.names[name] = route
                if not visibility or re.search(rf"\b{re.escape(name)}\b", module.code):
                    module.imports.append(route)
        module.imports += [
            tuple(found.split("::")) for found in QUALIFIED.findall(module.code)
        ]
        is_folder = file.stem in ("mod", "lib")
        modules[(file.parent if is_folder else file.with_suffix("")).parts] = module
    return modules


def resolve(modules: dict[Route, Module], at: Route, route: Route) -> Route | None:
    """Returns the module that defines what `route` names in `at`, or None for another crate's."""
    for index, name in enumerate(route):
        target = modules[at].names.get(name)
        if name == "crate":
            at = ()
        elif name == "super":
            at = at[:-1]
        elif (*at, name) in modules:
            at = (*at, name)
        elif target and target[0] != name and target != ("crate", *at, name):
            return resolve(modules, at, target + route[index + 1 :])
        elif name != "self":
            return at if index else None
    return at


def import_graph(modules: dict[Route, Module]) -> dict[str, dict[str, set[str]]]:
    """Maps each file to the files that it imports from, and those to the names imported."""
    graph: dict[str, dict[str, set[str]]] = {}
    for at, module in modules.items():
        graph[module.file] = defaultdict(set)
        for route in module.imports:
            home = resolve(modules, at, route)
            # A module's own name is followed where it is used, as in `number::write`.
            if home is not None and home != at and home[-1:] != route[-1:]:
                file = modules[home].file
                if not any(module.file == a and fnmatch(file, b) for a, b in INHERENT):
                    graph[module.file][file].add(route[-1])
    return graph


def circles(graph: dict[str, dict[str, set[str]]]) -> Iterator[str]:
    reach = {}
    for start in graph:
        seen: set[str] = set()
        pending = [start]
        while pending:
            new = graph[pending.pop()].keys() - seen
            seen |= new
            pending += new
        reach[start] = seen
    groups = {tuple(sorted(b for b in reach[a] if a in reach[b])) for a in graph}
    for group in sorted(groups - {()}):
        yield "These files import each other in a circle:" + "".join(
            f"\n  {a} -> {b}: {', '.join(sorted(names))}"
            for a in group
            for b, names in sorted(graph[a].items())
            if b in group
        )


def repeated_names(modules: dict[Route, Module]) -> Iterator[str]:
    homes = defaultdict(list)
    for module in modules.values():
        # A file may declare a name once for each platform.
        for name in set(TYPE.findall(module.code)):
            is_public = re.search(rf"^ *pub \w+ {name}\b", module.code, re.MULTILINE)
            if (
                not (is_public and module.file in PUBLIC_MODULES)
                and module.file not in STAND_INS
            ):
                homes[name].append(module.file)
    for name, files in sorted(homes.items()):
        if len(files) > 1:
            yield f"`{name}` is declared in {' and '.join(files)}"


def main() -> int:
    modules = read_modules()
    problems = [*circles(import_graph(modules)), *repeated_names(modules)]
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
