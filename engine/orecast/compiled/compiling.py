"""How kernels are compiled and cached."""

import ast
import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from orecast.caches import cache_root
from orecast.compiled.inlining import InlineOnly

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would make a value depend on its place in an array. Without Numba's runtime (_nrt) a kernel cannot
# allocate, and passing it an array costs no atomic reference count; callers hand in their own workspace.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"contract"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_SECONDS_TO_WAIT = 60
_ROOT = Path(__file__).parents[2]
_log = logging.getLogger("orecast")


def inline(function: Function) -> Function:
    """A step of a kernel, compiled into its caller."""
    compiler = numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=InlineOnly, **_OPTIONS)
    return cast(Function, compiler(function))


def kernel(function: Function) -> Function:
    """A function that Python calls. It is compiled at its first call, and kept on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    package = function.__module__.rpartition(".")[0]
    # After an edit, this process may hold a mixture of old and new code, which no folder's name describes.
    if not package.startswith("orecast.") or any(source.has_changed() for source in _sources(package)):
        return cast(Function, compiled)
    folder, users_folder = cache_folder(package), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled._cache = _KernelCache(function)
        compiled.compile = partial(_compile_in_turn, compiled)
    except RuntimeError:
        _warn_of_no_cache()
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


class _KernelCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first sets up its compiler and its runtime, which is slow, and a kernel on disk needs neither."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None


@cache
def _warn_of_no_cache() -> None:
    _log.warning("%s cannot be written, so kernels are compiled at every start. Set ORECAST_CACHE.", cache_root())


def _compile_in_turn(compiled: Any, signature: Any) -> Any:
    """Numba looks in its cache before it compiles, so a process that has waited for another finds the kernel there."""
    from filelock import FileLock

    with global_compiler_lock, ExitStack() as turn:
        lock = FileLock(Path(compiled.stats.cache_path, f"{compiled.__module__}.{compiled.__name__}.lock"))
        # The other process may be stopped, or the folder may be on a share that has no locks.
        with suppress(OSError, NotImplementedError):
            turn.enter_context(lock.acquire(timeout=_SECONDS_TO_WAIT))
        return type(compiled).compile(compiled, signature)


def cache_folder(package: str) -> Path:
    """Where a package's kernels are kept, as `estimation-<text>-<processor>` for `orecast.estimation.kernels`.

    It is named by their text and all that they import, because Numba alone serves stale code after a callee or a
    constant in another file changes. It is named by the processor, because Numba's index has no lock: two machines
    that wrote to one at the same time could each be left with the other's instructions.
    """
    text = _digest(*(source.digest for source in _sources(package)))
    processor = _digest(*cpu_target.target_context.codegen().magic_tuple())
    name = f"{package.split('.')[1]}-{text}-{processor}"
    return cache_root() / "kernels" / (f"{name}-checked" if numba.config.BOUNDSCHECK else name)


def _digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


class _Source(NamedTuple):
    """A module's file, as this process first read it."""

    path: Path
    modified: int
    digest: str
    imports: frozenset[Path]

    def has_changed(self) -> bool:
        try:
            return self.path.stat().st_mtime_ns != self.modified
        except FileNotFoundError:
            return True


@cache
def _sources(package: str) -> tuple[_Source, ...]:
    """The modules of `compiled` and of the package, and every module of the engine that they import, however deep."""
    folders = (Path(__file__).parent, _ROOT.joinpath(*package.split(".")))
    waiting = {path for folder in folders for path in folder.glob("[!.]*.py")}
    found: dict[Path, _Source] = {}
    while waiting:
        source = _read(waiting.pop())
        found[source.path] = source
        waiting |= source.imports - found.keys()
    return tuple(found[path] for path in sorted(found, key=Path.as_posix))


@cache
def _read(path: Path) -> _Source:
    modified, text = path.stat().st_mtime_ns, path.read_text(encoding="utf-8")
    place = path.relative_to(_ROOT)
    names = _imported_names(ast.parse(text), package=".".join(place.parent.parts))
    imports = frozenset(file for name in names if (file := _file_of(name)))
    return _Source(path, modified, _digest(place.as_posix(), text), imports)


def _imported_names(node: ast.AST, package: str) -> Iterator[str]:
    """The full name of all that may be a module, from every import statement at any depth."""
    if isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield module
        yield from (f"{module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Import):
        for alias in node.names:
            parts = alias.name.split(".")
            yield from (".".join(parts[: last + 1]) for last in range(len(parts)))
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported_names(child, package)


@cache
def _file_of(name: str) -> Path | None:
    """The file of one of the engine's modules, or None for any other name."""
    parts = name.split(".")
    if parts[0] != "orecast":
        return None
    stem = _ROOT.joinpath(*parts)
    return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("orecast."):
            self.announced = True
            _log.warning("Compiling the kernels for this machine. This happens once.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
