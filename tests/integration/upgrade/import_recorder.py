"""Each process of an installed release loads this, and so records where its code came from."""

import atexit
import json
import os
import sys
from pathlib import Path


@atexit.register
def record_imports():
    files = [
        module.__file__
        for name, module in list(sys.modules.items())
        if name.startswith("gridswap") and getattr(module, "__file__", None)
    ]
    record = {"arguments": sys.argv[1:], "files": files}
    Path(sys.prefix, "imports", f"{os.getpid()}.json").write_text(json.dumps(record))
