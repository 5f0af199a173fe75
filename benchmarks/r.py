"""Finding R, the peer that speed is measured against."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

_ENVIRONMENT = Path(__file__).parents[1] / ".renv"
_LIBRARIES = ["jomo", "lme4", "nnet", "pan", "ranger", "rpart"]
_PACKAGES = ["r-base", "r-mice=3.19", *(f"r-{name}" for name in _LIBRARIES)]
_CHECK = "".join(f"library({name});" for name in _LIBRARIES)
_CHECK += 'stopifnot(packageVersion("mice") >= "3.19")'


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
            f"This needs R with mice 3.19, {', '.join(_LIBRARIES)}. "
            "Name its Rscript in RSCRIPT, or install micromamba and it will be fetched."
        )
    print("Installing R from conda-forge into .renv (once).", file=sys.stderr)
    options = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
    command = [conda, "create", *options, "--prefix", str(_ENVIRONMENT), *_PACKAGES]
    subprocess.run(command, check=True, stdout=sys.stderr)
    return str(own)


def rscript_with_smcfcs() -> str:
    """conda-forge has no smcfcs, so this may be another R than the one with mice."""
    for found in filter(None, map(shutil.which, (rscript(), "Rscript", "/usr/bin/Rscript"))):
        if not subprocess.run([found, "-e", "library(smcfcs)"], capture_output=True).returncode:
            return found
    sys.exit('This needs smcfcs: install.packages("smcfcs"), or Debian\'s r-cran-smcfcs.')


if __name__ == "__main__":
    print(rscript())
