"""Finding R, the peer that speed is measured against."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

_ENVIRONMENT = Path(__file__).parents[1] / ".renv"
_PACKAGES = ["r-base", "r-mice=3.19", "r-jomo", "r-nnet"]
_CHECK = 'library(jomo); library(nnet); stopifnot(packageVersion("mice") >= "3.19")'


def rscript() -> str:
    """$RSCRIPT, or an R on the path that has the packages, or else conda-forge's, put in .renv."""
    own = _ENVIRONMENT / "bin" / "Rscript"
    for candidate in (os.environ.get("RSCRIPT"), own, "Rscript"):
        found = candidate and shutil.which(candidate)
        if found and not subprocess.run([found, "-e", _CHECK], capture_output=True).returncode:
            return str(found)
    conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if conda is None:
        sys.exit(
            "The benchmark needs R with mice 3.19, jomo and nnet. "
            "Name its Rscript in RSCRIPT, or install micromamba and it will be fetched."
        )
    print("Installing R from conda-forge into .renv (once).", file=sys.stderr)
    options = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
    subprocess.run([conda, "create", *options, "--prefix", _ENVIRONMENT, *_PACKAGES], check=True)
    return str(own)
