from difflib import get_close_matches

from hypothesis import given
from hypothesis import strategies as st

from casuc.spelling import closest

WORDS = st.text("abc1 ", min_size=1, max_size=7)


@given(WORDS, st.lists(WORDS, max_size=12), st.sampled_from([0.6, 0.75]))
def test_the_closest_word_is_that_of_difflib(word, known, likeness):
    assert [closest(word, known, likeness)] == (get_close_matches(word, known, 1, likeness) or [None])
