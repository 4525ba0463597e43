import tempfile
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from baotin_edge.uplink.spool import MAX_UNWRITTEN, Spool, pack, unpack

records = st.lists(
    st.tuples(
        st.from_regex(r"[a-zA-Z0-9./]{1,30}", fullmatch=True),
        st.binary(max_size=300).map(lambda data: data.replace(b"\n", b"")),
    ),
    max_size=30,
)


def numbered(numbers):
    return [("baotin/station/VN.KT01/pick", b"%0200d" % number) for number in numbers]


def drain(spool):
    found = []
    while spool:
        batch = spool.take()
        found = batch.records + found
        spool.done(batch)
    return found


@given(records, records, st.floats(0, 1), st.sampled_from([b"", b"\0" * 50, b"\xff" * 9]))
def test_a_power_cut_at_any_byte_loses_only_the_torn_record(before, after, share, junk):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Spool(folder, 10**6).add(before)
        data = b"".join(path.read_bytes() for path in folder.iterdir())
        cut = data[: round(share * len(data))]
        for path in folder.iterdir():
            path.write_bytes(cut + junk)
        spool = Spool(folder, 10**6)
        spool.add(after)
        whole = cut.count(b"\n")
        assert drain(spool) in (before[:whole] + after, before[: whole + 1] + after)
        assert not list(folder.iterdir())


@given(records.filter(bool), st.integers(0), st.integers(1, 255))
def test_a_damaged_byte_invents_nothing(sent, place, flip):
    data = bytearray(b"".join(map(pack, sent)))
    data[place % len(data)] ^= flip
    found = unpack(bytes(data))
    assert len(found) >= len(sent) - 2
    assert all(record in sent for record in found)


def test_it_is_bounded_and_keeps_the_newest(tmp_path):
    spool = Spool(tmp_path, 100_000)
    for first in range(0, 3000, 100):
        spool.add(numbered(range(first, first + 100)))
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 100_000
    assert spool.dropped > 2000
    assert drain(Spool(tmp_path, 100_000)) == numbered(range(spool.dropped, 3000))


def test_taken_but_unconfirmed_records_survive_a_restart(tmp_path):
    spool = Spool(tmp_path, 10**6)
    spool.add(numbered([1]))
    batch = spool.take()
    spool.add(numbered([2]))
    assert Spool(tmp_path, 10**6).take().records == numbered([2])
    spool.done(batch)
    assert drain(Spool(tmp_path, 10**6)) == numbered([2])


def test_without_a_disk_it_uses_bounded_memory_and_recovers(tmp_path):
    (tmp_path / "data").touch()
    spool = Spool(tmp_path / "data" / "spool", 10**6)
    spool.add(numbered(range(MAX_UNWRITTEN + 5)))
    assert spool.problem
    assert spool.dropped == 5
    assert spool.take().records[-1:] == numbered([MAX_UNWRITTEN + 4])
    (tmp_path / "data").unlink()
    spool.add([])
    assert not spool.problem
    assert len(drain(Spool(tmp_path / "data" / "spool", 10**6))) == MAX_UNWRITTEN


def test_a_newer_format_is_left_alone(tmp_path, caplog):
    (tmp_path / "000000000001.v2").write_text("?")
    assert not Spool(tmp_path, 10**6)
    assert (tmp_path / "000000000001.v2").exists()
    assert "cannot read" in caplog.text
