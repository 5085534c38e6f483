"""The fast paths of the partial traces and transposes, which are wholly in the extension."""

from . import routes
from .native.extension import try_operation

small_trace = routes.SMALL_TRACE.attempt(try_operation)
small_libforq_trace = routes.SMALL_LIBFORQ_TRACE.attempt(try_operation)
