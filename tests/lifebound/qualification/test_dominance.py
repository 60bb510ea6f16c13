from hypothesis import given, settings
from hypothesis import strategies as st

from lifebound.qualification.dominance import unbeaten

score = st.integers(0, 5)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.tuples(score, score, score), max_size=25))
def test_matches_comparing_every_pair(plans):
    def beats(one, other):
        return one != other and all(mine <= theirs for mine, theirs in zip(one, other, strict=True))

    assert unbeaten(plans) == [not any(beats(rival, plan) for rival in plans) for plan in plans]


def test_rounding_alone_beats_nothing():
    assert unbeaten([(1, 0.1, 0.3), (1, 0.1, 0.1 + 0.2)]) == [True, True]
