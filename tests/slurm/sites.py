import os
from pathlib import Path

import yaml

AWKWARD = "it's 100%j $(touch hacked) `x` #1"


def write_site(**keys):
    Path("site.yaml").write_text(yaml.safe_dump(keys))
    return "site.yaml"


def write_programs(**scripts):
    """Stand-ins for Slurm's commands. Returns their folder."""
    folder = Path("programs").absolute()
    folder.mkdir(exist_ok=True)
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/bash\n{script}\n")
        os.chmod(folder / name, 0o755)
    return folder
