"""The usual names of a trace's columns, in lower case and without punctuation, and the words for its operations."""

import re

from oag.caching.core import kinds
from oag.io.times import TIME_SUFFIXES
from oag.util.names import plain

# Names that can only mean the key, then names that mean it if nothing else does.
SURE_KEYS = {"key", "keys", "cachekey", "objid", "objectid", "lbn", "lba", "hashids", "blockids", "blockhashes"}
LIKELY_KEYS = {"id", "object", "obj", "page", "pageid", "block", "blockid", "url", "uri", "path", "item", "itemid"}
LIKELY_KEYS |= {"requesturi", "requesturl", "requestpath"}
LAST_KEYS = {"csuristem", "csuri", "offset", "address", "addr", "sector"}
SIZES = {"size", "objsize", "objectsize", "bytes", "sizebytes"}
LENGTHS = {"length", "len", "iosize", "valuesize", "scbytes", "responsesize", "contentlength", "bodybytessent"}
# Lengths that count sectors, and not bytes.
SECTOR_COUNTS = {"sectors", "nsectors", "nrsectors", "numsectors", "sectorcount"}
OPERATIONS = {"op", "operation", "opcode", "optype", "command", "cmd", "rw", "iotype"}
METHODS = {"method", "csmethod", "requestmethod", "httpmethod", "verb", "clientrequestmethod"}
# Names that show a log to be of HTTP: the endings of a method column's name, and the names of a key column.
HTTP_METHODS = ("csmethod", "requestmethod", "httpmethod")
TARGETS = {"url", "uri", "path", "requesturi", "requesturl", "requestpath", "csuristem", "csuri"}
STATUSES = {"status", "scstatus", "statuscode", "httpstatus", "responsestatus", "responsecode", "edgeresponsestatus"}
STATUSES |= {"downstreamstatus"}
# Lifetimes, each with its unit in seconds.
LIFETIMES = {
    name + suffix: unit
    for name in ("ttl", "timetolive", "maxage", "expiresin", "exptime", "lifetime")
    for suffix, unit in TIME_SUFFIXES.items()
}
COSTS = {"cost", "misscost", "latency", "duration", "elapsed", "requesttime", "responsetime", "timetaken", "tokens"}
REPEATS = {"opcount", "repeat", "repeats", "repeatcount", "count"}
# Keys that are really offsets, those of them that count sectors, and columns that are part of a key.
OFFSETS = {"lbn", "lba", "offset", "address", "addr", "sector"}
SECTORS = {"lbn", "lba", "sector"}
SCOPES = {"asu", "volume", "vol", "volumeid", "disk", "disknumber", "device", "deviceid", "lun", "namespace", "bucket"}
SCOPES |= {"file", "filename", "fileid", "inode", "host", "hostname", "httphost", "cshost", "xhostheader", "vhost"}
SCOPES |= {"servername", "authority", "domain", "csuriquery", "args", "query", "querystring", "qs", "urlquery"}
SCOPES |= {"requesthost", "clientrequesthost", "serverhost"}
PREFIX_BLOCKS = {"hashids", "blockids", "blockhashes"}
HEADINGS = SURE_KEYS | LIKELY_KEYS | LAST_KEYS | SIZES | METHODS | {"time", "timestamp", "op", "operation", "request"}

WORDS = {
    kinds.READ: "get gets gat gats getlease mget read r head lookup load fetch",
    kinds.WRITE: "set setlease write w put post patch update insert store copy",
    kinds.ADD: "add",
    kinds.REPLACE: "replace cas",
    kinds.MODIFY: "append prepend incr decr",
    kinds.RENEW: "touch",
    kinds.DELETE: "delete del remove unlink expired purge invalidate trim discard",
    kinds.PROBE: "probe",
    kinds.IGNORE: "options connect trace",
}
KIND_OF_WORD = {word: kind for kind, words in WORDS.items() for word in words.split()}
# SCSI's READ and WRITE commands of each length.
KIND_OF_SCSI = dict.fromkeys((0x08, 0x28, 0x88, 0xA8), kinds.READ) | dict.fromkeys(
    (0x0A, 0x2A, 0x8A, 0xAA), kinds.WRITE
)
SCSI_READS_AND_WRITES = ("28", "2a", "88", "8a")


def kind_of(word: str, scsi: bool = False) -> int:
    """Return the constant in `kinds` for an operation's name, or -1 if the name is unknown.

    With `scsi`, a hexadecimal number is read as a SCSI opcode. S3's REST.GET.OBJECT counts as its middle part.
    """
    if scsi and re.fullmatch(r"(0x)?[0-9a-f]{1,2}", word.lower()):
        return KIND_OF_SCSI.get(int(word, 16), kinds.IGNORE)
    return KIND_OF_WORD.get(plain(word.split(".")[1] if word.startswith("REST.") else word), -1)
