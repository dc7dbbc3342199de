"""Print what the upload page makes of some files, with polars or as a browser would.

It is a program, since the engine is chosen when the reader is first imported.
"""

import gzip
import json
import os
import sys
import warnings
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from lfdr_nb._basics import errors

os.environ["LFDR_NB_DATA"] = "no such folder"  # a browser could not read its LD scores
engine, *files = sys.argv[1:]
if engine == "browser":
    errors.IN_BROWSER = True
    sys.modules.update(dict.fromkeys(["polars", "isal", "openpyxl", "xlsxwriter", "jinja2"]))


def digest(findings, table):
    with TemporaryDirectory() as folder:
        path = findings.write(table, Path(folder))
        text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return sha256(text).hexdigest()


def outcome(path):
    from lfdr_nb.tutorials._findings import Findings
    from lfdr_nb.tutorials._upload import fit_upload

    found = {}
    try:
        fit = fit_upload(path, lambda stage, share: None)
        found = fit.to_dict()
        del found["inflation_reason"], found["inflation_advice"]  # a browser has its own
        for table in ("discoveries", "scored rows"):
            found[table] = digest(Findings(fit), table)
        found["loci"] = fit.loci(locus_fdr=0.2).to_csv(float_format="%.6g")
    except errors.LfdrError as error:
        found["refusal"] = str(error)
    return found


warnings.simplefilter("ignore", errors.LfdrWarning)
print(json.dumps({Path(name).name: outcome(name) for name in files}))
