"""Taking out of a release's tests whatever touches a private name, so that the rest can run on any later code."""

import ast

# These stand in for a shell and for `oag --version`. `POLICIES` too is let through, as a list of the policies' names.
HARNESS = {"run": "oag.cli.main", "oag": "oag.cli.main", "is_compiled": "oag.util.version"}
PRIVATE_ATTRIBUTES = ("_live", "_engine", "_lock", "_timer")
PUBLIC_MODULES = ("oag", "oag.caching.generators", "oag.caching.predictors")


def prune(folder):
    """Rewrite the modules under `folder`/tests, and give the names of the tests that were taken out."""
    paths = {".".join(path.relative_to(folder).with_suffix("").parts): path for path in folder.glob("tests/**/*.py")}
    trees = {module: ast.parse(path.read_text(encoding="utf-8")) for module, path in paths.items()}
    private = {module: set() for module in trees}
    while any([_prune_module(tree, private[module], private) for module, tree in trees.items()]):  # noqa: C419
        pass
    for module, tree in trees.items():
        paths[module].write_text(ast.unparse(tree), encoding="utf-8")
    return sorted(f"{module}.{name}" for module in trees for name in private[module] if name[:4].lower() == "test")


def _prune_module(tree, lost, private):
    """Drop the statements that need a private name, add what they define to `lost`, and say whether any went."""
    before, kept = len(lost), []
    for statement in tree.body:
        if isinstance(statement, ast.ImportFrom):
            kept += _public_imports(statement, lost, private)
        elif any(_is_private(node, lost) for node in ast.walk(statement)):
            lost.update(_defined(statement))
        else:
            kept.append(statement)
    tree.body = kept
    return len(lost) > before


def _public_imports(statement, lost, private):
    for alias in statement.names:
        is_inner = statement.module.startswith("oag.") and statement.module not in PUBLIC_MODULES
        if is_inner and alias.name in HARNESS:
            yield ast.ImportFrom(HARNESS[alias.name], [alias], 0)
        elif (is_inner and alias.name != "POLICIES") or alias.name in private.get(statement.module, ()):
            lost.add(alias.asname or alias.name)
        else:
            yield ast.ImportFrom(statement.module, [alias], 0)


def _is_private(node, lost):
    if isinstance(node, ast.ImportFrom):
        return node.module.startswith("oag.") and node.module not in PUBLIC_MODULES
    if isinstance(node, ast.Attribute):
        return node.attr in PRIVATE_ATTRIBUTES
    if isinstance(node, ast.Constant):
        return str(node.value).startswith(("oag.core.", "src/oag"))
    # An argument may name a fixture.
    return (isinstance(node, ast.Name) and node.id in lost) or (isinstance(node, ast.arg) and node.arg in lost)


def _defined(statement):
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    # A comprehension's variable is its own, and must not take with it every test that has an argument of that name.
    loops = [node.target for node in ast.walk(statement) if isinstance(node, ast.comprehension)]
    own = {node for target in loops for node in ast.walk(target)}
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name) and node not in own)
    return [node.id for node in names if isinstance(node.ctx, ast.Store)]
