"""Logs of OpenAI's and Anthropic's requests, and key columns that keep requests apart."""

import json

import pandas as pd
import pytest

import oag
from tests.support import lines, write

# Each of these fills ten blocks of 16 tokens, at four characters to a token.
SYSTEM, QUESTION, ANSWER, MORE = (letter * 640 for letter in "sqam")


def saved(rows):
    return write("log.jsonl", lines(map(json.dumps, rows)))


def replayed(source, **options):
    """With room for everything: the blocks, how many of them hit, and the notices."""
    results = oag.compare_cache(source, 10**6, format="chat", policy="lru", **options)
    return results.input["blocks"], results.input["blocks"] - results[0]["value"], " ".join(results.notices)


def turns(*texts):
    return [{"role": ("user", "assistant")[number % 2], "content": text} for number, text in enumerate(texts)]


def marked(messages):
    """As Anthropic's clients write them: the last message is a list of parts, with the mark for caching."""
    part = {"type": "text", "text": messages[-1]["content"], "cache_control": {"type": "ephemeral"}}
    return [*messages[:-1], messages[-1] | {"content": [part]}]


LAYOUTS = {
    "OpenAI": lambda messages: {"messages": [{"role": "system", "content": SYSTEM}, *messages]},
    "Anthropic": lambda messages: {"system": [{"type": "text", "text": SYSTEM}], "messages": marked(messages)},
    "a batch": lambda messages: {"custom_id": "a", "body": {"system": SYSTEM, "messages": messages}},
    "Responses": lambda messages: {"instructions": SYSTEM, "input": messages},
}
CONVERSATION = [turns(QUESTION), turns(QUESTION, ANSWER, MORE), turns(MORE)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_later_turn_hits_the_earlier_one_and_another_chat_the_system_text(layout):
    blocks, hits, notices = replayed(saved(map(LAYOUTS[layout], CONVERSATION)))
    assert (blocks, hits) == (20 + 40 + 20, 20 + 10)
    assert ("4 characters, so a block has 64" in notices, "Warning" in notices) == (True, False)


@pytest.mark.parametrize("form", ["frame", "parquet", "csv", "array"])
def test_the_same_log_in_another_container(form):
    rows = list(map(LAYOUTS["OpenAI"], CONVERSATION))
    source = frame = pd.DataFrame(rows)
    if form == "parquet":
        frame.to_parquet(source := "log.parquet")
    elif form == "csv":
        frame.assign(model="m", messages=frame.messages.map(json.dumps)).to_csv(source := "log.csv", index=False)
    elif form == "array":
        source = write("log.json", json.dumps(rows, indent=1))
    assert replayed(source)[:2] == (80, 30)


@pytest.mark.parametrize(
    "difference",
    [
        lambda number: {"system": f"It is {number} o'clock. {SYSTEM}"},
        lambda number: {"tools": [{"name": f"tool {number}"}]},
        lambda number: {"model": f"tuned-{number}"},
        lambda number: {"cache_salt": f"{number}"},
    ],
)
def test_whatever_comes_before_the_messages_keeps_requests_apart(difference):
    rows = [{"system": SYSTEM, "messages": turns(QUESTION)} | difference(number) for number in range(3)]
    assert replayed(saved(rows))[1] == 0
    assert replayed(saved([rows[0]] * 3))[1] == 40


def test_blocks_follow_block_tokens_and_further_columns_keep_tenants_apart():
    rows = [{"user": user, "messages": turns(QUESTION)} for user in "aab"]
    assert replayed(saved(rows), block_tokens=80)[:2] == (6, 4)
    assert replayed(saved(rows), column="user,messages")[:2] == (30, 10)


def test_an_image_is_not_counted_by_the_length_of_its_data():
    def image(data):
        return {"messages": turns([{"type": "image", "source": {"type": "base64", "data": data * 100_000}}])}

    blocks, hits, notices = replayed(saved(map(image, "aab")))
    assert (blocks, hits, "3 attachments" in notices) == (3 * 62, 62, True)


def test_a_conversation_that_the_server_holds_gets_a_warning():
    assert "Warning" in replayed(saved([{"input": QUESTION}, {"input": MORE, "previous_response_id": "r"}]))[2]


def test_a_log_with_no_messages_is_refused(cli):
    output = cli("cache", saved([{"hash_ids": [1]}] * 2), "--format chat")
    assert (output.status, "needs one field called messages" in output.err) == (2, True)


def test_a_list_of_objects_is_not_taken_for_blocks_in_silence(cli):
    saved({"model": "m", "messages": messages} for messages in CONVERSATION)
    assert "use --format chat" in cli("cache log.jsonl --prefixes --column messages --size 9").out.partition("Rec")[0]
    assert cli("inspect log.jsonl --format chat --json").json["blocks"] == 50


def test_further_key_columns_keep_adapters_apart(cli):
    saved({"model": model, "hash_ids": [prompt, 7]} for prompt in range(5) for model in "aab")
    mixed = cli("cache log.jsonl --prefixes --size 99 --policy lru --json").json
    assert (mixed["input"]["distinct"], "--column model,hash_ids" in mixed["notices"][0]) == (10, True)
    apart = cli("cache log.jsonl --prefixes --size 99 --policy lru --json --column model,hash_ids").json
    assert (apart["input"]["distinct"], apart["results"][0]["value"], "Warning" in str(apart)) == (20, 20, False)
    assert "name the column of lists last" in cli("cache log.jsonl --prefixes --column hash_ids,model").err
