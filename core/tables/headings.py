"""Telling that two headings say the same thing: `ACCTNO`, `Acct #`, `AccountID` and `Account Number`."""

import re
from functools import cache, lru_cache
from itertools import product

from ..errors import BadValue
from ..volumes import parse_unit

LONGEST_HEADING = 60

# Each word, then its other spellings.
_SPELLINGS = """
    account acct acc accnt acnt act accounts; address addr add adr addrs; amount amt amnt; balance bal;
    begin beg beginning; bill billing billed; category cat; check chk ck cheque; class cls classification; code cd;
    consumption cons consump; current cur curr present pres; customer cust cus; cycle cyc; date dt dte;
    deposit dep deposits; description desc descr; dials dial; email emailaddress; estimate est estimated;
    gallons gal gals gallon; identifier ident; latitude lat; location loc locn; longitude lon lng long;
    mail mailing; meter mtr; multiplier mult multi mul; name nm nme; number no num nbr nr nmbr numb id;
    payment pmt pymt pmnt; phone ph tel telephone phn; premises premise prem; previous prev prior prv;
    property prop; quantity qty; read reading rdg rd reads; reference ref; register reg; route rt rte;
    sequence seq; serial sn ser; service svc serv srv srvc services; size sz; start starting; end ending;
    status stat sts; street str; total tot ttl; transaction trans txn tran trx; type typ; usage use used usg;
    zip zipcode postcode; line ln; last lst; charge chg chrg; charges chgs; province prov;
    first fst frst; 1 one; 2 two; water wtr; sewer swr; schedule sched
"""
_WORD_FOR = {other: group.split()[0] for group in _SPELLINGS.split(";") for other in group.split()}
_IDLE = {"of", "the", "in", "usd"}
_WORDS = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[a-zà-ÿ]+|[A-Z]|\d+")

Key = tuple[str, ...]


def _key(words: list[str]) -> Key:
    return tuple(sorted(_WORD_FOR.get(word, word) for word in words if word and word not in _IDLE))


@cache
def keys_of(patterns: str) -> frozenset[Key]:
    """`meter serial? number, current|new read`: a bar parts a word's alternatives, and `?` makes it optional."""
    keys: set[Key] = set()
    for pattern in patterns.split(","):
        slots = [word.rstrip("?").split("|") + [""] * word.endswith("?") for word in pattern.lower().split()]
        keys.update(_key(list(words)) for words in product(*slots))
    return frozenset(keys - {()})


@lru_cache(maxsize=4096)
def heading_key(heading: str, vocabulary: frozenset[str]) -> Key:
    """Its words, spelled out and in one order. Words that run together are parted at those of the vocabulary."""
    if len(heading) > LONGEST_HEADING:
        return ()
    text = re.sub(r"(?i)\be[-_ ]?mail", "email", heading).replace("#", " number ").replace("'s", "")
    words = [word.lower() for word in _WORDS.findall(re.sub(r"(?i)\ba/c\b", "account", text.replace("S/N", "SN")))]
    return _key([part for word in words for part in _parted(word, vocabulary) or [word]])


@lru_cache(maxsize=4096)
def _parted(word: str, vocabulary: frozenset[str]) -> tuple[str, ...]:
    if word in vocabulary or word in _WORD_FOR:
        return (word,)
    for length in range(len(word) - 2, 1, -1):
        first = word[:length]
        if (first in vocabulary or first in _WORD_FOR) and (rest := _parted(word[length:], vocabulary)):
            return (first, *rest)
    return ()


def unit_named(heading: str) -> tuple[str, str] | None:
    """`Reading (CCF)` is `Reading`, in `ccf`."""
    for gap in re.finditer(r"[\s_(\[]+|(?<=[a-z])(?=[A-Z])", heading[:LONGEST_HEADING]):
        try:
            return heading[: gap.start()], parse_unit(heading[gap.end() :])
        except BadValue:
            continue
    return None
