"""Jinja, set up for the FORM templates. What it compiles is kept in the user's cache."""

import marshal
import sys

import jinja2
import jinja2.compiler
from jinja2.bccache import Bucket

from ..resources import data_folder
from ..runtime.cache import CodeCache, digest_of_files

#: What compiled code depends on besides its template: Python, Jinja and the options below.
_TOOLS = sys.version, digest_of_files(jinja2.__file__, jinja2.compiler.__file__, __file__)


class _StoredTemplates(jinja2.BytecodeCache):
    """A bucket's key stands for the template's path, and its checksum for the text."""

    def load_bytecode(self, bucket: Bucket) -> None:
        code = CodeCache().read("template", (_TOOLS, bucket.key, bucket.checksum))
        if code is not None:
            bucket.code = marshal.loads(code)

    def dump_bytecode(self, bucket: Bucket) -> None:
        code = marshal.dumps(bucket.code)
        CodeCache().write("template", (_TOOLS, bucket.key, bucket.checksum), code)


ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(data_folder("form_templates")),
    bytecode_cache=_StoredTemplates(),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
