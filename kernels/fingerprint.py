"""A hash of a source file and of all that it imports from `kernels` and `models`, however indirectly.

It depends on the files' contents alone, not on their place or their times.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_PACKAGES = ("kernels", "models")


@cache
def fingerprint(source: Path, root: Path = _ROOT) -> str:
    digests, waiting = dict[Path, bytes](), [source]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], imported = _read(path, root)
            waiting += imported
    return hashlib.sha256(b"".join(digests.values())).hexdigest()


@cache
def _read(source: Path, root: Path) -> tuple[bytes, list[Path]]:
    """The hash of one file, and the files that it imports."""
    content = source.read_bytes()
    candidates = [
        file
        for module in _imported_modules(ast.parse(content), source, root)
        for file in (module.with_suffix(".py"), module / "__init__.py")
    ]
    return hashlib.sha256(content).digest(), [file for file in candidates if file.is_file()]


def _imported_modules(node: ast.AST, source: Path, root: Path) -> Iterator[Path]:
    """The path, without a suffix, of everything in an import statement that may be a module."""
    if isinstance(node, ast.Import):
        for parts in (alias.name.split(".") for alias in node.names):
            if parts[0] in _PACKAGES:  # `import a.b` gives access to `a` too.
                yield from (root.joinpath(*parts[: end + 1]) for end in range(len(parts)))
    elif isinstance(node, ast.ImportFrom):
        parts = node.module.split(".") if node.module else []
        if node.level or parts[0] in _PACKAGES:
            module = (source.parents[node.level - 1] if node.level else root).joinpath(*parts)
            yield module
            yield from (module / alias.name for alias in node.names)
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported_modules(child, source, root)
