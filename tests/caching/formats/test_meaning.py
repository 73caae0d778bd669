"""What operations, statuses and sizes mean, whichever layout they come in."""

import csv
import json
import random
import shutil
import socket
import subprocess
import time

import cachetools
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oag
from tests.support import lines, write


def replay(content, size, name="t.csv", policy="lru", **options):
    results = oag.compare_cache(write(name, content), size, policy=policy, **options)
    return results[0]["value"], results.input["requests"], " ".join(results.notices)


def monitor(*commands):
    """One command a second, as MONITOR prints them."""
    quoted = (" ".join(f'"{word}"' for word in command.split()) for command in commands)
    return lines(f"{1_800_000_000 + second}.0 [0 127.0.0.1:5000] {words}" for second, words in enumerate(quoted))


EXCHANGES = st.lists(
    st.tuples(
        st.sampled_from(["GET"] * 6 + ["HEAD", "POST", "PUT", "DELETE", "OPTIONS"]),
        st.sampled_from(["/", "/a", "/a?b=1,2", "/b c", "/d;e"]),
        st.sampled_from([200, 200, 200, 206, 302, 304, 404, 500]),
        st.integers(0, 900),
    ),
    max_size=40,
)


@given(EXCHANGES, st.booleans(), st.sampled_from([2, "1200B"]))
def test_an_access_log_a_csv_and_json_lines_agree(exchanges, operations, size):
    exchanges = [("GET", "/", 200, 400), *exchanges]
    form = '10.1.1.1 - - [05/May/2026:08:00:00 +0000] "{} {} HTTP/1.1" {} {}'
    names = ("method", "url", "status", "bytes")
    write("t.log", lines(form.format(*each) for each in exchanges))
    write("t.jsonl", lines(json.dumps(dict(zip(names, each, strict=True))) for each in exchanges))
    with open("t.csv", "w", newline="") as file:
        csv.writer(file).writerows([names, *exchanges])

    def outcome(path):
        try:
            results = oag.compare_cache(path, size, policy="lru,sieve", operations=operations)
        except oag.InputError as error:
            return str(error).removeprefix(path)
        return [(row["value"], row["byte_miss_ratio"]) for row in results], results.input["requests"]

    assert outcome("t.log") == outcome("t.csv") == outcome("t.jsonl")
    if size == 2:
        cache, misses = cachetools.LRUCache(2), 0
        for method, target, status, _ in exchanges:
            if method == "GET" and cache.get(target) is None:
                cache[target], misses = True, misses + 1
            elif operations and method in ("POST", "PUT", "DELETE") and status < 400:
                cache.pop(target, None)
        assert outcome("t.log")[0][0][0] == misses


@pytest.mark.parametrize("policy", ["lru", "sieve", "arc", "s3fifo"])
def test_the_write_that_fills_a_miss_is_part_of_its_request(policy):
    keys, logged, rows = oag.caching.generators.zipf(60, 600, seed=3).tolist(), cachetools.LRUCache(100), []
    for key in keys:
        rows += [f"get,{key}"] if key in logged else [f"get,{key}", f"set,{key}"]
        logged[key] = True
    misses, requests, _ = replay("op,key\n" + lines(rows), 8, policy=policy, operations=True)
    assert (misses, requests) == (oag.compare_cache(keys, 8, policy=policy)[0]["value"], 600)


def test_a_refill_has_the_size_and_lifetime_that_were_last_written():
    rows = ["0,set,a,700,10", "1,set,b,700,10", "2,get,a,0,0", "3,get,b,0,0", "4,get,b,700,0", "30,get,b,0,0"]
    assert replay("time,op,key,size,ttl\n" + lines(rows), "1000B", operations=True)[:2] == (3, 4)


@pytest.mark.parametrize(
    ("rows", "misses"),
    [
        (["0,replace,k,0", "1,get,k,0"], 1),
        (["0,set,k,5", "1,incr,k,0", "9,get,k,0"], 1),
        (["0,set,k,5", "1,add,k,60", "9,get,k,0"], 1),
        (["0,set,k,5", "1,touch,k,60", "9,get,k,0"], 0),
    ],
)
def test_memcacheds_conditional_writes(rows, misses):
    assert replay("time,op,key,ttl\n" + lines(rows), 5, operations=True)[:2] == (misses, 1)


@pytest.mark.parametrize(
    ("commands", "misses"),
    [
        (["GET k", "GET k", "GET k"], 3),
        (["SET k v EX 2", "GETEX k EX 9", "PING", "GET k"], 0),
        (["SET k v EX 2", "EXPIRE k 9 NX", "PING", "GET k"], 1),
        (["SET k v PX 1500", "SET k w KEEPTTL", "GET k"], 1),
        (["SET k 1 EX 2", "INCR k", "GET k"], 1),
        (["SET k v EX 2", "PERSIST k", "PING", "GET k"], 0),
    ],
)
def test_lifetimes_in_redis(commands, misses):
    assert replay(monitor(*commands), 9, "t.log", operations=True)[0] == misses


def test_a_redis_hash_is_as_large_as_its_fields():
    log = monitor(*(f"HSET {key} f {'x' * 300} g {'y' * 300}" for key in "ab"), *["HGETALL a", "HGET b f"] * 2)
    assert [replay(log, size, "t.log", operations=True)[0] for size in ("1000B", "1300B")] == [4, 0]


# SPOP is left out: the server counts a hit for it only if it empties the set.
COMMANDS = """GET K|GET K|MGET K K|EXISTS K K|STRLEN K|TTL K|TYPE K|HGET K V|HGETALL K|SMEMBERS K|LRANGE K 0 -1|ZCARD K
SET K V|SET K V NX|SET K V XX|SET K V GET|SET K V EX 900|SET K V KEEPTTL|SETNX K V|SETEX K 900 V|SETEX K 0 V|GETSET K V
MSET K V K V|MSETNX K V K V|GETDEL K|GETEX K PERSIST|GETEX K EXAT 9|APPEND K V|INCR K|DECRBY K 2|DEL K K|UNLINK K
EXPIRE K 900|EXPIRE K -1|EXPIRE K -1 NX|EXPIRE K -1 XX|EXPIRE K -1 GT|PEXPIREAT K 9|PERSIST K|RENAME K K|RENAMENX K K
HSET K V V|HSETNX K V V|HDEL K V V|SADD K V|SREM K V V|ZADD K 1 V|ZADD K XX 1 V|ZREM K V|ZPOPMIN K 9
LPUSH K V V|RPUSHX K V|LPOP K|RPOP K 2|LREM K 0 V|LTRIM K 1 -1|SELECT 0|SELECT 1|PING"""


@pytest.fixture
def connect():
    """Starts a server of the test's own on loopback, and gives a function that connects to it."""
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    with socket.create_server(("127.0.0.1", 0)) as unused:
        address = unused.getsockname()
    command = ["redis-server", "--bind", address[0], "--port", str(address[1]), "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert any("ready to accept" in line.lower() for line in server.stdout)
            yield lambda: socket.create_connection(address, timeout=30).makefile("rw", newline="\r\n")
        finally:
            server.kill()


def ask(connection, commands):
    """The replies, up to a last command that marks their end."""
    connection.write("".join(f"{command}\r\n" for command in [*commands, "ECHO end"]))
    connection.flush()
    return list(iter(connection.readline, "end\r\n"))


@pytest.mark.parametrize("seed", range(3))
def test_a_replay_of_monitor_has_the_hits_and_misses_of_a_real_redis(seed, connect):
    rng, forms = random.Random(seed), COMMANDS.replace("\n", "|").split("|")
    choices = {"K": [f"key:{number}" for number in range(12)], "V": ["7", "x", "long-value"]}
    commands = [
        " ".join(rng.choice(choices.get(word, [word])) for word in rng.choice(forms).split()) for _ in range(3000)
    ]
    commands[1000], commands[2000] = "FLUSHDB", "FLUSHALL"
    with connect() as watcher, connect() as client:
        watcher.write("MONITOR\r\n")
        watcher.flush()
        assert watcher.readline() == "+OK\r\n"
        ask(client, [*commands, "SET brief v PX 50", "SET lasting v PX 50", "GETEX lasting EX 900"])
        time.sleep(0.2)
        replies = ask(client, ["MGET brief lasting", "INFO stats"])
        log = [watcher.readline()]
        while '"INFO"' not in log[-1]:
            log.append(watcher.readline())
    info = dict(line.strip().split(":", 1) for line in replies if line.startswith("keyspace_"))
    misses, requests, _ = replay("".join(log), 100, "monitor.log", operations=True)
    assert (requests - misses, misses) == (int(info["keyspace_hits"]), int(info["keyspace_misses"]))
    assert 200 < misses < requests - 200
