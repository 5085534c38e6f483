"""The fast paths of the partial traces and transposes, which are wholly in the extension."""

from .. import routes
from ..native.extension import run_fast_path

small_trace = routes.SMALL_TRACE.attempt(run_fast_path)
small_libforq_trace = routes.SMALL_LIBFORQ_TRACE.attempt(run_fast_path)
