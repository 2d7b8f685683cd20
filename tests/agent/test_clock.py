from hypothesis import given, settings
from hypothesis import strategies as st

from amicity.agent.clock import NEVER, Timers

STEPS = st.tuples(
    st.sampled_from(["set", "set", "cancel", "pop"]), st.sampled_from("abc"), st.integers(0, 6)
)


@settings(max_examples=300)
@given(st.lists(STEPS, max_size=30))
def test_timers_behave_as_a_table_of_times(steps):
    timers, table = Timers(), {}
    for step, key, time in steps:
        if step == "set":
            timers.set(key, time)
            table[key] = time
        elif step == "cancel":
            timers.cancel(key)
            table.pop(key, None)
        else:
            due = sorted(at for at in table.values() if at <= time)
            assert [table.pop(key) for key in timers.pop_due(time)] == due
        assert timers.first_us == min(table.values(), default=NEVER)


def test_cancelled_timers_do_not_pile_up():
    timers = Timers()
    timers.set("first", 1)
    for key in range(10_000):
        timers.set(key, 10**9)
        timers.cancel(key)
    assert len(timers._heap) < 100
