import time

from django.core.cache import cache

from availability.finder.area import store
from availability.live import current_snapshot
from registry.queue import enqueue, retried_task

TURN = "finder-map-turn"
_SLICE_S = 1
# After this long, a worker that holds the turn is taken to have died.
_TURN_LAPSES_S = 120


@retried_task
def compute_maps() -> None:
    """A second of work, and then to the back of the queue, so that devices' lists never wait.

    Only one runs at a time, which leaves every other thread free.
    """
    if not cache.add(TURN, True, _TURN_LAPSES_S):
        return
    try:
        deadline = time.monotonic() + _SLICE_S
        while (may_be_more := store.compute_next()) and time.monotonic() < deadline:
            pass
    finally:
        cache.delete(TURN)
    if may_be_more:
        enqueue(compute_maps)


@retried_task
def keep_maps_fresh() -> None:
    store.drop_unwanted()
    store.drop_outdated(current_snapshot())
    if store.is_any_due():
        enqueue(compute_maps)
