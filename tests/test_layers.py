"""What import-linter's layers leave open: cycles within a package, and private names."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

pytestmark = pytest.mark.quick
ROOT = Path(__file__).parent.parent
# Public, in spite of their spelling.
NAMED_TUPLE = {"_replace", "_asdict", "_fields", "_make"}

Modules = dict[str, ast.Module]


@pytest.fixture(scope="module")
def source() -> Modules:
    modules = {}
    for path in (ROOT / "bayeslife").rglob("*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        modules[name] = ast.parse(path.read_text(encoding="utf-8"))
    return modules


def running(node: ast.AST) -> Iterator[ast.AST]:
    """Every node that can run, in functions too: all but those under ``if TYPE_CHECKING``."""
    yield node
    only_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if only_types else ast.iter_child_nodes(node):
        yield from running(child)


def cycle(modules: Modules) -> list[str]:
    """One cycle of imports, if there is any.

    ``results.presentation`` and ``LifeData.from_frame`` reach upwards on purpose. They do so
    through importlib, which nothing else may use to that end.
    """
    imports = defaultdict(set)
    for name, tree in modules.items():
        for node in running(tree):
            if isinstance(node, ast.Import):
                imports[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import."
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                imports[name] |= {one if one in modules else node.module for one in inner}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def package_of(module: str) -> str:
    return ".".join(module.split(".")[:2])


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("_") and name not in NAMED_TUPLE


def defined(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.id if isinstance(node, ast.Name) else node.attr


def trespasses(modules: Modules) -> list[str]:
    """The uses of an underscore name that another package defines, and this one does not."""
    owners, found = defaultdict(set), []
    for name, tree in modules.items():
        for word in defined(tree):
            owners[word].add(package_of(name))
    for name, tree in modules.items():
        for node in ast.walk(tree):
            words = []
            if isinstance(node, ast.ImportFrom) and node.module in modules:
                foreign = package_of(node.module) != package_of(name)
                words = [alias.name for alias in node.names if foreign]
            elif isinstance(node, ast.Attribute) and owners[node.attr]:
                inherited = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
                words = [] if inherited or package_of(name) in owners[node.attr] else [node.attr]
            found += [f"{name}:{node.lineno} {word}" for word in words if is_private(word)]
    return sorted(found)


def test_no_module_imports_itself_through_others(source):
    assert cycle(source) == []


def test_only_the_listed_conveniences_import_by_name(source):
    by_name = {
        name
        for name, tree in source.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module")
    }
    # The command loads only the module of the subcommand that is run, which lies below it.
    assert by_name == {"bayeslife.results", "bayeslife.data.life_data", "bayeslife.cli.app"}


def test_no_package_uses_the_private_names_of_another(source):
    assert trespasses(source) == []


def test_the_checks_see_what_they_forbid():
    texts = {
        "lib.a.one": "def f():\n    from lib.a import two\nclass A:\n    _kept = 1",
        "lib.a.two": "from lib.a.one import A\nA._kept",
        "lib.b": "from lib.a.one import A, _f\nA._kept\nA._replace()",
    }
    modules = {name: ast.parse(text) for name, text in texts.items()}
    assert set(cycle(modules)) == {"lib.a.one", "lib.a.two"}
    assert trespasses(modules) == ["lib.b:1 _f", "lib.b:2 _kept"]
    modules["lib.a.one"] = ast.parse("if TYPE_CHECKING:\n    from lib.a import two")
    assert cycle(modules) == []
