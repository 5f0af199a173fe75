# Sourced by the other scripts. `use_venv [extra]` makes .venv if it is absent or older than
# pyproject.toml, and sets $python.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=$root/.venv/bin/python

use_venv() {
  local extra=${1:-} candidate
  local stamp=$root/.venv/installed${extra:+-$extra}
  if [ -x "$python" ] && [ "$stamp" -nt "$root/pyproject.toml" ]; then return; fi
  if ! "$python" -m pip --version >/dev/null 2>&1; then
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.{13,12,11} python ""; do
      if [ -z "$candidate" ]; then
        echo "simstudy needs Python 3.11 or later. Install it, or name it in PYTHON." >&2
        exit 2
      fi
      if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then break; fi
    done
    "$candidate" -m venv --clear "$root/.venv"
  fi
  echo "Installing simstudy and its libraries into .venv (once)." >&2
  (cd "$root" && "$python" -m pip install --quiet --disable-pip-version-check \
    --editable ".${extra:+[$extra]}" >&2)
  touch "$root/.venv/installed" "$stamp"
}
