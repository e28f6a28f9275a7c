"""A kernel's machine code: compiled for this processor once, and then kept in the user's cache.

Stale code would give wrong results in silence. So an entry is named by all that went into it: the
kernel with whatever it uses, the text of the compiler, Python, LLVM and the processor.
"""

import hashlib
import sys
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding

from ..runtime.cache import CodeCache, digest_of_files
from . import compiler, language
from .language import KernelSource

#: Read on import, so that it is the text of what runs even if the package is upgraded meanwhile.
_COMPILER = digest_of_files(language.__file__, compiler.__file__, __file__)


@cache
def _processor() -> tuple[str, str, str]:
    """Return the kind of system, the processor's model, and the instructions that it has."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


@cache
def llvm() -> tuple[Any, Any]:
    """Return what emits code for this processor, and what holds the code that is loaded."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, model, features = _processor()
    target = binding.Target.from_triple(triple)
    machine = target.create_target_machine(model, features, opt=1, jit=True)
    return machine, binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


def symbol(kernel: KernelSource, checked: bool) -> str:
    """Return a name that only the same machine code has."""
    tools = sys.version, llvmlite.__version__, binding.llvm_version_info, _COMPILER
    constants = language.LANES, language.PRIME, list(language.FAULTS)
    key = tools, constants, _processor(), checked, compiler.described(kernel, checked)
    return "kernel_" + hashlib.sha256(repr(key).encode()).hexdigest()


def compiled(kernel: KernelSource, name: str, checked: bool) -> bytes:
    """Compile a kernel to an object file, in which it has a `name`."""
    machine, _ = llvm()
    module = compiler.translated(kernel, name, checked)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    parsed = binding.parse_assembly(str(module))
    if checked:
        parsed.verify()
    # These few passes give nearly the speed of the whole pipeline in a fraction of its time.
    passes = binding.create_new_module_pass_manager()
    passes.add_always_inliner_pass()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(parsed, binding.create_pass_builder(machine, binding.PipelineTuningOptions()))
    return bytes(machine.emit_object(parsed))


def address_of(kernel: KernelSource, checked: bool) -> int:
    """Load a kernel, and return where it starts. Only one thread at a time may call this."""
    _, engine = llvm()
    name = symbol(kernel, checked)
    if not engine.get_function_address(name):
        stored = CodeCache()
        code = stored.read("kernel", name)
        if code is None:
            code = compiled(kernel, name, checked)
            stored.write("kernel", name, code)
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
        engine.finalize_object()
    return int(engine.get_function_address(name))
