"""Lists each module of the installed edgebci with the public functions, classes and constants that it defines, a module
a line. A release's file in this folder is made with:

    python tests/release/import_paths.py > tests/release/imports-COMMIT.txt
"""

import ast
from pathlib import Path

import edgebci


def defined_names(source):
    """At the top level. Imported names and type variables do not count."""
    found = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            found.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign) and "TypeVar(" not in ast.unparse(node):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (part for target in targets for part in ast.walk(target) if isinstance(part, ast.Name))
            found += [name.id for name in names if isinstance(name.ctx, ast.Store)]
    return sorted({name for name in found if not name.startswith("_")})


if __name__ == "__main__":
    package = Path(edgebci.__file__).parent
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.pyi")]):
        module = ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
        if path.stem != "__main__":
            print(module, *defined_names(path.read_text()))
