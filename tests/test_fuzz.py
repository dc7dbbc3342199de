"""Damaged files give a result or our own error, and nothing else. FUZZ_ROUNDS runs more."""

import gzip
import json
import os
import random
from pathlib import Path

import pytest
from samples import study, text, write

import lfdr_nb as lfdr

PIECES = [
    b"\t",
    b",",
    b";",
    b" ",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"#",
    b"-",
    b"e999",
    b"e-999",
    b"NA",
    b"0",
    b"P",
    b"*",
    b"^a$",
    b"TEST",
    b":",
]


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 5, 30])):
        at = rng.randrange(min(len(data), rng.choice([60, 10**6])) + 1)
        other = rng.randrange(len(data) + 1)
        new = rng.choice(
            [
                rng.choice(PIECES),
                rng.choice(PIECES),
                b"",
                rng.randbytes(1),
                data[other : other + 40],
            ]
        )
        data[at : at + rng.choice([0, 0, 1, 3, 20])] = new
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else data)


def original(kind):
    table = study(120)
    if kind in ("parquet", "xlsx", "tsv.zip"):
        lfdr.fit_file(write("seed.tsv", table), f"seed.{kind}", method="mm")
        return Path(f"seed.{kind}").read_bytes()
    vcf = "".join(
        f"1\t{r.POS}\t{r.SNP}\tA\tG\t.\t.\t.\tES:SE\t{r.BETA}:{r.SE}\n" for r in table.itertuples()
    )
    return {
        "tsv": text(table).encode(),
        "quoted": text(table, ",", quoting=1).encode(),
        "aligned": table.to_string(index=False).encode(),
        "utf-16": text(table, ";").replace(".", ",").encode("utf-16"),
        "gzip": gzip.compress(text(table).encode(), mtime=0),
        "column": "\n".join(["p", *table["P"]]).encode(),
        "vcf": f"##x\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ttrait\n{vcf}".encode(),
    }[kind]


@pytest.mark.parametrize(
    "kind",
    ["tsv", "quoted", "aligned", "utf-16", "gzip", "column", "vcf", "parquet", "xlsx", "tsv.zip"],
)
def test_damage(here, kind):
    data, refused = original(kind), 0
    for seed in range(int(os.environ.get("FUZZ_ROUNDS", 60))):
        rng = random.Random(seed)
        try:
            result = lfdr.fit_file(
                write("a", damaged(data, rng)), rng.choice(["o.tsv", "o.csv"]), method="mm"
            )
        except lfdr.LfdrError:
            refused += 1
            continue
        json.dumps(result.to_dict(), allow_nan=False)
        assert ((result.lfdr >= 0) & (result.lfdr <= 1)).sum() == result.n, seed
    assert refused > 0  # so the damage was real
