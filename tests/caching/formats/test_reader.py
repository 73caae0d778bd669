import bz2
import gzip
import io
import lzma
import struct

import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
import zstandard

import oag
from oag.caching.formats.reader import read_trace
from tests.support import lines, write

KEYS = [7, 2**64 - 1, 7, 12, 2**64 - 2, 12, 7, 30, 31, 7, 12, 30]
SIZES = [10 + key % 7 for key in KEYS]
ROWS = list(enumerate(zip(KEYS, SIZES, strict=True)))
CSV = "time,key,size\n" + lines(f"{time},{key},{size}" for time, (key, size) in ROWS)
MAGIC = struct.pack("<Q", 0x123456789ABCDEF0)


def read(name, content, **options):
    trace, _ = read_trace(oag.File(write(name, content), **options), sized=True)
    return [trace.keys.name(page) for page in trace.pages], None if trace.sizes is None else trace.sizes.tolist()


def records(pack):
    return b"".join(pack(time, key, size) for time, (key, size) in ROWS)


def lcs(version, pack, count=None):
    return (MAGIC + struct.pack("<QQq", version, 0, count or len(KEYS))).ljust(8184, b"\0") + MAGIC + records(pack)


def parquet(**columns):
    sink = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), sink)
    return sink.getvalue()


def oracle_general(time, key, size):
    return struct.pack("<IQIq", time, key, size, -1)


FORMS = {
    "csv": CSV,
    "bom, crlf": "\ufeff" + CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "windows title": ("Requêtes, été 2024\n\n" + CSV).encode("cp1252"),
    "padded title": "Export,,\n,,\n" + CSV + ",,\n",
    "comments": "# one\n" + CSV.replace("\n3,", "\n# two, with a comma\n\n3,"),
    "semicolons": "sep=;\n" + CSV.replace(",", ";").upper(),
    "tabs and blanks": CSV.replace(",", "\t").replace("\n", " \n").rstrip(),
    "pipes": CSV.replace(",", " | "),
    "spaces": CSV.replace(",", "    "),
    "quotes": '"' + CSV.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "empty columns": CSV.replace("\n", ",,\n"),
    "gzip": gzip.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "two zstd frames": zstandard.compress(CSV[:30].encode()) + zstandard.compress(CSV[30:].encode()),
    "twitter": lines(f"{time},{key},3,{size - 3},1,get,0" for time, (key, size) in ROWS),
    "parquet": parquet(key=np.array(KEYS, np.uint64), size=SIZES),
    "oracleGeneral": records(oracle_general),
    "lcs 1": lcs(1, oracle_general),
    "lcs 2": lcs(2, lambda time, key, size: struct.pack("<IQIIq", time, key, size, 9, -1)),
    **{
        f"lcs {version}": lcs(version, lambda *request, n=n: struct.pack("<IQqIIq", *request, 9, 9, -1) + bytes(4 * n))
        for version, n in enumerate((0, 1, 2, 4, 8, 16), 3)
    },
    "vscsi 1": records(lambda time, key, size: struct.pack("<IIIHHQQ", time, size, 1, 42, 0x100, key, time)),
    "vscsi 2": records(lambda time, key, size: struct.pack("<HHIIIQQQ", 42, 0x200, time, size, 1, key, time, 5)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunk", [1 << 22, 8192])
def test_every_form_is_told_by_its_content(form, chunk, monkeypatch):
    monkeypatch.setattr("oag.io.source.CHUNK", chunk)
    assert read("trace", FORMS[form]) == (list(map(str, KEYS)), SIZES)


def test_keys_are_opaque_text():
    keys = ["NA", "010", "10", "8", "null", "a#b", "%20", "1.0", "1", "1e3", "18446744073709551616", "NA", "x y", "é"]
    assert read("t.txt", lines(keys))[0] == keys
    assert read("t.csv", lines(["key,note", *(f"{key}," for key in keys)]))[0] == keys
    assert read("t.csv", 'key,n\n"a,b",1\n"a""b",2\n"a\nb",3\n5" disk,4\n')[0] == ["a,b", 'a"b', "a\nb", '5" disk']
    assert read("t.txt", "x" * 300_000 + "\n1\n*\n2")[0] == ["x" * 300_000, "1", "2"]


def test_a_key_keeps_its_number_across_blocks_of_ids_and_of_text(monkeypatch):
    monkeypatch.setattr("oag.io.source.CHUNK", 4096)
    keys = [str(n % 1000) for n in range(6000)] + ["text", "007"] + [str(n) for n in range(3000)]
    path = write("t.txt", lines(keys).replace("\n", "\r\n"))
    trace, _ = read_trace(oag.File(path))
    assert ([trace.keys.name(page) for page in trace.pages], len(trace.keys)) == (keys, 3002)
    sampled, _ = read_trace(oag.File(path, sample=0.2))
    kept = set(sampled.keys.all)
    assert [sampled.keys.name(page) for page in sampled.pages] == [key for key in keys if key in kept]
    assert len(kept) == pytest.approx(600, abs=80)


def test_arc_lines_stand_for_ranges():
    assert read("t.lis", "5 3 0 0\n6 1 0 1\n")[0] == ["5", "6", "7", "6"]
    assert read("t.lis", "5 4000000 0 0\n" * 900, limit=2)[0] == ["5", "6"]


def test_columns_by_name_or_number():
    table = "when,Who Asked,bytes sent\n1,ann,5\n2,bob,0\n"
    assert read("t.csv", table, column="who asked", size_column=3) == (["ann", "bob"], [5, 1])
    assert read("t.csv", "a b\nc d\n", format="text")[0] == ["a b", "c d"]


def test_a_sample_scales_the_size_and_estimates_the_miss_ratio():
    path = write("t.txt", lines(oag.caching.generators.zipf(5000, 30_000, skew=0.3)))
    whole, part = (oag.compare_cache(oag.File(path, sample=share), 1000, policy="lru")[0] for share in (None, 0.25))
    assert part["size"] == 250
    assert part["miss_ratio"] == pytest.approx(whole["miss_ratio"], abs=0.02)


def test_a_hot_key_does_not_skew_a_sample_whether_it_is_in_it_or_not():
    cold = oag.caching.generators.zipf(4000, 20_000, skew=0.3).tolist()
    ratios = set()
    for hot in range(10**6, 10**6 + 8):
        path = write("t.txt", lines(key for each in cold for key in (each, hot)))
        ratios.add(oag.compare_cache(oag.File(path, sample=0.25), 800, policy="lru")[0]["miss_ratio"])
    whole = oag.compare_cache(path, 800, policy="lru")[0]["miss_ratio"]
    assert len(ratios) > 1
    assert sorted(ratios) == pytest.approx([whole] * len(ratios), abs=0.02)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.txt", "", "empty"),
        ("t.txt", "# only\n\n", "no data"),
        ("t.csv", "key,size\n", "header but no data"),
        ("t.csv", "a,b\n1,2\n3,4\n", "cannot tell which column is the key.*--column"),
        ("t.csv", CSV + "99,5", "line 14: the file is cut off"),
        ("t.csv", CSV + "99\n" + "99,5,5\n", "line 14: 1 cells"),
        ("t.csv", CSV + "\n99,,5\n", "line 15: the value in column 'key' is missing"),
        ("t.csv", CSV + "99,5,-2\n", "line 14: the size is '-2'"),
        ("t.csv", CSV + '99,"5,1\n', "line 14: a quote opens"),
        ("t.txt", "é\n".encode() + "é\n".encode("cp1252"), "line 2: part of the file is UTF-8.*--encoding"),
        ("t.lis", "5 4000000 0 0\n" * 900, "over 2\\*\\*31 requests"),
        ("t.lis", "5 1 0 0\nx 1 0 0\n5 1 0 0\n", "line 2: the first block is 'x'"),
        ("t.oracleGeneral", FORMS["oracleGeneral"][:-1], "record 12: the file is cut off"),
        ("t", lcs(1, oracle_general, count=10**15), "claims 1,000,000,000,000,000 requests"),
        ("t", MAGIC.ljust(1024, b"\1") + bytes(9600), "older 1024-byte header"),
        ("t", parquet(key=["a", None]), "row 2: the value in column 'key' is missing"),
        ("t", FORMS["parquet"][:-9], "cut off"),
        ("t.txt", "# oag trace 99\nkey\na\n", "needs a later oag"),
        *(("t", FORMS[form][:-6], "cut off") for form in ("gzip", "xz", "bzip2", "two zstd frames")),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_broken_file_gets_a_message_that_names_it_and_the_cause(name, content, message):
    with pytest.raises(oag.InputError, match=f"^{name}.*{message}"):
        read(name, content)
