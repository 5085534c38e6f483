"""Times each second route beside the same call with it switched off. One that gains less than 1.5 times should go."""

from collections.abc import Callable, Iterator
from functools import partial
from unittest.mock import patch

from pyforq._engine import routes
from pyforq._engine.routes import MIN_GAIN, Route, explain
from pyforq._engine.storage import many, mapped

from .measure import Call
from .races import Family, Race, run_families
from .second_routes import SECOND_ROUTES, drop_from_cache


def run(quick: bool, matching: str = "") -> None:
    families = [Family(f"`{route.name}`", MIN_GAIN, partial(races, route.name, quick)) for route in SECOND_ROUTES]
    run_families("second routes", families, matching)


def races(name: str, quick: bool) -> Iterator[Race]:
    route = routes.ROUTES[name]
    for case in SECOND_ROUTES[route][: 1 if quick else None]:
        states = case.states()
        call: Call = partial(case.function, *states)
        if route.name not in explain(call).routes:
            raise AssertionError(f"{case.name} does not take the route {route.name}")
        if route is routes.MAPPED_PASSES:
            call = partial(_uncached, call, states[0])
        yield Race(
            case.name,
            partial(_with_switch, route, True, call),
            {"route off": partial(_with_switch, route, False, call)},
            1e-6 if getattr(states[0], "dtype", None) == "complex64" else 1e-9,
        )


def _with_switch(route: Route, is_on: bool, call: Call) -> object:
    """Make the call. It sets the switch even to turn it on, so that both sides of a race pay for that."""
    route.is_on = is_on
    try:
        return call()
    finally:
        route.is_on = True


def _uncached(call: Call, psi: object) -> object:
    """Make a call in which each pass over a mapped ket starts with its file out of the system's cache."""

    def after_dropping(reader: Callable[..., object]) -> Callable[..., object]:
        def read(*arguments: object) -> object:
            drop_from_cache(psi)
            return reader(*arguments)

        return read

    with (
        patch.object(mapped, "compute", after_dropping(mapped.compute)),
        patch.object(many, "_pieces", after_dropping(many._pieces)),
    ):
        return call()
