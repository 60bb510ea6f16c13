import numpy as np

from lifebound.compiled.jit import kernel
from lifebound.compiled.lane_streams import uniforms
from lifebound.compiled.lanes import WIDTH, store
from lifebound.compiled.streams import stream_key, uniform


@kernel
def draw(streams, position, drawn):
    store(drawn, 0, uniforms(streams, position))


def test_each_lane_draws_what_its_stream_draws_alone():
    streams, drawn = np.array([stream_key(seed) for seed in range(WIDTH)]), np.empty(WIDTH)
    for position in (0, 1, 77, 2**40):
        draw(streams, position, drawn)
        assert drawn.tolist() == [uniform(stream, position) for stream in streams]
