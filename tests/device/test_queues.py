import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from amicity.agent.events import DeviceMessage, Packet
from amicity.device.mqtt import topics
from amicity.device.mqtt.broker import Broker
from amicity.device.mqtt.connection import Connection
from amicity.device.mqtt.inbox import MAX_BYTES, MAX_MESSAGES, Inbox
from amicity.device.mqtt.outbox import MAX_WAITING_MESSAGES, Drops, Outgoing
from tests.device.mosquitto import HOST


@given(st.text(min_size=1), st.text(min_size=1))
def test_any_name_fits_a_topic(context, sender):
    topic = topics.of_packet(context, sender, "a/b")
    assert topics.is_usable(topic)
    assert topics.read_packet_topic(topic, "a/b") == (context, sender)
    assert topics.read_packet_topic(topic, "other") is None


def test_a_name_has_only_one_spelling():
    assert topics.read_packet_topic("amicity/context/home/all/%68all", "lamp") is None


def test_a_costly_neighbour_gets_only_its_share_of_time():
    inbox = Inbox(pytest.fail)
    for _ in range(1000):
        inbox.put(Packet("home", "costly", b""))
        inbox.put(DeviceMessage("motion", "ON"))
    taken = []
    for _ in range(500):
        taken.append(type(inbox.take()))
        inbox.charge(0.1 if taken[-1] is Packet else 0.001)
    assert taken.count(Packet) == 5


@pytest.mark.parametrize(("size", "count"), [(1, MAX_MESSAGES), (MAX_BYTES // 10, 10)])
def test_a_flood_costs_only_its_sender_messages(size, count):
    told = []
    inbox = Inbox(drops := Drops(told.append))
    inbox.put(DeviceMessage("motion", "ON"))
    for _ in range(count + 7):
        inbox.put(Packet("home", "flood", bytes(size)))
    assert (len(inbox), drops.counts.total(), len(told)) == (count, 8, 4)
    assert inbox.take() == DeviceMessage("motion", "ON")


def test_what_waited_for_the_broker_is_bounded_in_order_and_not_stale(broker):
    told = []

    async def run():
        connection = Connection(Broker(HOST, broker.port), pytest.fail, told.append)
        connection.keep(Outgoing("lamp", b"0", is_undo=True))
        for _ in range(MAX_WAITING_MESSAGES - 49):
            connection.keep(Outgoing("lock", b"stale", expires_us=-1))
        for number in range(1, 50):
            connection.keep(Outgoing("lamp", b"%d" % number))
        task = asyncio.create_task(connection.run())
        await asyncio.to_thread(client.hears, "lamp", 50)
        task.cancel()
        await asyncio.wait([task])

    with broker.client("lamp") as client:
        asyncio.run(run())
    assert client.payloads("lamp") == [b"%d" % number for number in range(50)]
    assert told[0] == "dropped a message to lock: too many wait to be sent"
    assert told[1:] == ["dropped a message to lock: it has waited too long"] * 9950


def test_a_cleared_topic_is_not_filled_again_by_a_message_that_was_waiting(broker):
    async def run():
        connection = Connection(Broker(HOST, broker.port), pytest.fail, pytest.fail)

        def begin():
            connection.send(Outgoing("config", b"old", retain=True))
            connection.send(Outgoing("other", b"kept"))
            connection.clear("config")
            connection.release()

        connection.on_up = begin
        task = asyncio.create_task(connection.run())
        for topic in ("other", "config"):
            await asyncio.to_thread(client.hears, topic)
        task.cancel()
        await asyncio.wait([task])

    with broker.client("config", "other") as client:
        asyncio.run(run())
    assert client.payloads("config") == [b""]
