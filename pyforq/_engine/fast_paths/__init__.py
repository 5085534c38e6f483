"""Fast paths for one small NumPy state in double precision, or two.

Such a call is over in a few microseconds, so reading its arguments in Python would take most of the time. These
functions leave the unchecked arguments to the extension. Each returns None for any call that is invalid, unusual or
in need of a repair or a refusal, which then takes the usual steps. Entropies are in nats.
"""
