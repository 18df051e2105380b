"""Sorts of many numbers: in threads, and by radix where the order is wanted too."""

from typing import Any

import numpy as np

from percolation.support.arrays import Array
from percolation.support.compiling import compiled
from percolation.support.parallel import in_threads, thread_count

_WORTH_THREADS = 1_000_000
# From about here on, the sort repays loading compiled code.
_WORTH_COMPILING = 1_500_000
_FASTER_COMPILED = 200_000
# The counts of one digit then fit the processor's first cache.
_DIGIT_BITS = 11
_SIGN_BIT = -(2**63)


def sort_in_place(keys: Array) -> None:
    """Many keys are parted at their median, and a thread sorts each half."""
    if len(keys) < _WORTH_THREADS or thread_count() == 1:
        keys.sort()
        return
    half = len(keys) // 2
    keys.partition(half)
    in_threads(np.ndarray.sort, [(keys[:half],), (keys[half:],)])


def order_with_random_ties(
    values: Array, rng: np.random.Generator, *, is_compiling: bool = False
) -> tuple[Array, Array]:
    """The order of 64-bit floats that hold no NaN, with equal ones in random order, and the floats in that order.

    `is_compiling` says that the caller loads compiled code anyway.
    """
    if len(values) >= (_FASTER_COMPILED if is_compiling else _WORTH_COMPILING):
        return _compiled_order(values, rng)
    order = np.argsort(values)
    rising = values[order]
    repeats = rising[1:] == rising[:-1]
    tied = np.flatnonzero(np.append(repeats, False) | np.append(False, repeats))
    shuffled = rng.permutation(np.sort(order[tied]))
    order[tied] = shuffled[np.argsort(values[shuffled], kind="stable")]
    return order, rising


def _compiled_order(values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    keys = (values + 0.0).view(np.int64)  # adding zero turns −0 into 0
    order = np.arange(len(keys), dtype=np.uint32)
    # The spare arrays come from numpy, which asks the system for large pages.
    keys, order = compiled(_radix_sort)(keys, order, np.empty_like(keys), np.empty_like(order))
    repeats = keys[1:] == keys[:-1]
    compiled(_shuffle_ties)(order, repeats, rng.random(np.count_nonzero(repeats)))
    return order, keys.view(np.float64)


def _radix_sort(keys: Any, order: Any, new_keys: Any, new_order: Any) -> Any:
    """Sort the bits of floats, from the last digit to the first. A digit that all the keys share is skipped."""

    def digit(key: int, shift: int) -> int:
        # Flipped so, the bits rise with the floats: negative floats count backwards, and go before the others.
        rising = key ^ ((key >> 63) | _SIGN_BIT)
        return (rising >> shift) & ((1 << min(_DIGIT_BITS, 64 - shift)) - 1)

    for shift in range(0, 64, _DIGIT_BITS):
        counts = np.zeros(2**_DIGIT_BITS, dtype=np.int64)
        for key in keys:
            counts[digit(key, shift)] += 1
        if counts.max() == len(keys):
            continue
        place = np.cumsum(counts) - counts
        for i in range(len(keys)):
            bucket = digit(keys[i], shift)
            new_keys[place[bucket]], new_order[place[bucket]] = keys[i], order[i]
            place[bucket] += 1
        keys, new_keys, order, new_order = new_keys, keys, new_order, order
    return keys, order


def _shuffle_ties(order: Any, repeats: Any, chances: Any) -> None:
    """Fisher and Yates's shuffle within each run. `repeats[i]` says that place i + 1 ties with place i."""
    start = used = 0
    for place in range(1, len(order)):
        if repeats[place - 1]:
            other = start + int(chances[used] * (place - start + 1))
            order[place], order[other] = order[other], order[place]
            used += 1
        else:
            start = place
