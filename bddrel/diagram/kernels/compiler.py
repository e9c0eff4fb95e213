"""The one place that says how kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from bddrel.loading import loading

with loading("numba"):
    import numba
    from llvmlite import ir
    from numba.core import cgutils
    from numba.extending import intrinsic

    from bddrel.diagram.kernels.cache import cached_jit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first call, free of the interpreter lock, and keep the result on disk."""
    compiled = cached_jit(function, nogil=True, **options)
    # No kernel uses an extension, for which numba would search every installed package.
    compiled._compilation_chain_init_hook = lambda: None
    return cast(Function, compiled)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, which is slow in an inner call."""
    return kernel(function, _nrt=False, forceinline=True)


@intrinsic
def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        flags = [ir.Constant(cgutils.int32_t, flag) for flag in (0, 3, 1)]  # read, keep, data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(function, [address, *flags])
        return context.get_dummy_value()

    return numba.void(array, index), generate


prefetch: Any = _prefetch
"""In a kernel, `prefetch(array, i)` asks the processor to start loading `array.flat[i]`."""
