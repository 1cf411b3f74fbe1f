"""The compiled form of each vector operation equals its plain Python form."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from fcsm.core import vectors
from fcsm.core.vectors import LANES, after, every, if_below, load, multiply_add, pointer, store, total


def by_run(values, shared, out):
    store(out, 0, multiply_add(load(values, 1), 2, vectors.zero(values)) - 1 / load(values, 2))
    store(out, 1, if_below(load(values, 0), 0.5, np.exp(load(values, 3)), np.log(load(values, 4))))
    chunk = vectors.load_chunk(values, 3) * vectors.load_shared_chunk(shared, 2, values)
    store(out, 2, vectors.sum_rows(chunk, values))
    store(out, 3, vectors.any_above(load(values, 0), 0.6) + 10.0 * vectors.rows_per_chunk(values))
    vectors.store_chunk(out, 4, chunk)


def by_neighbour(values, shared, out):
    summed = every(1.0) + load(after(pointer(values), 1), 2) * load(pointer(shared), 0)
    store(pointer(out), 1, summed)
    pointer(out)[0] = total(summed)


@pytest.mark.parametrize(
    ("function", "shape"), [(by_run, (16,)), (by_run, (16, LANES)), (by_neighbour, (16,))]
)
def test_compiled_equals_plain(function, shape):
    random = np.random.default_rng(0)
    values, shared = random.random(shape), random.random(16)
    plain, compiled = np.zeros((2, *shape))
    function(values, shared, plain)
    numba.njit(function)(values, shared, compiled)
    assert np.count_nonzero(plain) > LANES
    assert_allclose(compiled, plain, rtol=1e-13)


def test_an_aligned_array_begins_on_a_cache_line():
    arrays = [vectors.aligned(count) for count in range(1, 20)]
    assert [(len(each), each.ctypes.data % 64) for each in arrays] == [(count, 0) for count in range(1, 20)]
