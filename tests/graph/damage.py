"""Files that are nearly right, which reach further into a reader than random bytes do."""

from hypothesis import strategies as st

_PIECES = st.sampled_from(
    [*"\"'\\\t\n\r ,;:.-+/|<>[]{}()?$#%&@^_0919é²٣İſ\0\ufeff", "null", "1e999", "9" * 30, "\\ud800"]
) | st.text(max_size=3)


@st.composite
def damaged(draw, samples):
    text = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(text)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 3, 12, 1000]))
        text = text[:start] + draw(_PIECES | st.just(text[start:end] * 2)) + text[end:]
    data = text.encode(draw(st.sampled_from(["utf-8"] * 6 + ["utf-16", "cp1252"])), "replace")
    return data + draw(st.sampled_from([b""] * 9 + [b"\xff"]))
