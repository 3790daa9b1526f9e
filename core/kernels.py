"""Numeric kernels: plain Python functions that numba compiles, once, into its cache on the disk.

Mark with `@compiled` a function that Python calls for heavy work, and with `@kernel` all that it calls. Called from
Python, a `@kernel` is interpreted. numba is not imported until a `@compiled` function is first called.
"""

import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial, wraps
from inspect import unwrap
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast, overload

Function = TypeVar("Function", bound=Callable[..., Any])

# Each is given, because numba takes one that is not from whichever caller it happens to compile first.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False, "forceinline": False, "no_cfunc_wrapper": True}

_kernels: dict[Callable[..., Any], dict[str, Any]] = {}
_cache_missed = threading.Event()
_announce: Callable[[], object] | None = None
_interpret_meanwhile = False


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, inline: bool = False, fastmath: bool | set[str] = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, inline: bool = False, fastmath: bool | set[str] = False) -> Any:
    """Lets compiled code call a function, and returns it unchanged. Compiled, a division by zero does not raise.

    `inline` copies it into each caller, and `fastmath` names the liberties that LLVM may take with its arithmetic.
    """
    if function is None:
        return partial(kernel, inline=inline, fastmath=fastmath)
    _kernels[function] = _OPTIONS | {"forceinline": inline, "fastmath": fastmath}
    return function


def compiled(function: Function) -> Function:
    """Returns a kernel that runs as machine code, without the GIL. Its first call loads that, or else compiles it."""
    machine_code = cache(partial(_dispatcher, function))
    loader: threading.Thread | None = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal loader
        if _interpret_meanwhile:
            if loader is None:
                signature = tuple(map(_numba().typeof, arguments))
                loader = threading.Thread(target=machine_code().compile, args=[signature], name="compiler", daemon=True)
                loader.start()
            while loader.is_alive():
                if _cache_missed.is_set():
                    return function(*arguments)
                loader.join(0.01)
        return machine_code()(*arguments)

    return kernel(cast(Function, call))


def announce_compiling(announce: Callable[[], object]) -> None:
    """Has `announce` called when this process first waits for the compiler, which takes some tens of seconds."""
    global _announce
    _announce = announce


def interpret_while_compiling() -> None:
    """From now on no call in this process waits for the compiler: it is interpreted while a thread compiles.

    That is some hundreds of times slower, so it suits only work that keeps pace with a clock.
    """
    global _interpret_meanwhile
    _interpret_meanwhile = True


def is_compiling() -> bool:
    """Whether calls may be being interpreted, after `interpret_while_compiling`."""
    return any(thread.name == "compiler" for thread in threading.enumerate())


def _dispatcher(function: Callable[..., Any]) -> Any:
    # numba's cache notices an edit only to the function's own file. It goes by name, so the name tells of the rest.
    digest = zlib.crc32(b"".join(_ingredients(function, set())))
    function.__qualname__ = f"{function.__name__}_{digest:08x}"
    njit = partial(_numba().njit, function, nogil=True, **_kernels.get(function, _OPTIONS))
    try:
        dispatcher = njit(cache=True)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return njit()
    # Before it looks in its cache, numba imports its whole compiler, and scipy.linalg: a third of a second, though
    # loading needs only its runtime. These names are not public, so another version may just take the longer way.
    with suppress(AttributeError, ImportError):
        from numba.core.runtime import rtsys

        rtsys.initialize(dispatcher.targetctx)
        disk = dispatcher._cache
        disk.load_overload = disk._guard_against_spurious_io_errors()(disk._load_overload)
    return dispatcher


def _ingredients(function: Callable[..., Any], seen: set[object]) -> Iterator[bytes]:
    """All of ours that goes into its machine code: its file, the constants and records it names, and so on down."""
    code, scope = function.__code__, function.__globals__
    yield Path(code.co_filename).read_bytes()
    scopes = [scope, *(vars(scope[name]) for name in code.co_names if isinstance(scope.get(name), ModuleType))]
    for value in (each[name] for each in scopes for name in code.co_names if name in each):
        if isinstance(value, FunctionType) and value in _kernels and value not in seen:
            seen.add(value)
            yield from _ingredients(unwrap(value), seen)
        elif isinstance(value, type):
            yield repr((getattr(value, "_fields", ()), getattr(value, "__members__", ()))).encode()
        elif not callable(value) and not isinstance(value, ModuleType):
            yield repr(value).encode()


@cache
def _numba() -> Any:
    """Imports numba, and teaches it what a kernel is."""
    import numba
    from numba.core import event
    from numba.extending import typeof_impl

    class CacheMissListener(event.Listener):
        def on_start(self, _: object) -> None:
            if _announce and not (_cache_missed.is_set() or _interpret_meanwhile):
                _announce()
            _cache_missed.set()

        def on_end(self, _: object) -> None:
            pass

    @cache
    def callee(function: Callable[..., Any]) -> Any:
        return numba.njit(unwrap(function), no_cpython_wrapper=True, **_kernels[function])

    type_of_other = typeof_impl.dispatch(FunctionType)

    @typeof_impl.register(FunctionType)
    def type_of(function: FunctionType, context: object) -> Any:
        return numba.typeof(callee(function)) if function in _kernels else type_of_other(function, context)

    event.register("numba:compile", CacheMissListener())
    return numba
