# Sourced by the other scripts. `use_venv [extra [pip arguments]]` makes the environment $venv if it
# is absent or older than pyproject.toml, and sets $bin, the folder of its programs, and $python.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

# Prints the first of its arguments that is Python 3.11 or later.
first_python() {
  local candidate
  for candidate in "$@"; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  echo "simstudy needs Python 3.11 or later. Install it, or name it in PYTHON." >&2
  return 2
}

find_programs() {
  bin=$venv/bin
  if [ -d "$venv/Scripts" ]; then bin=$venv/Scripts; fi # On Windows.
  python=$bin/python
}

use_venv() {
  local extra=${1:-} base
  local stamp=$venv/installed${extra:+-$extra}
  find_programs
  if [ -x "$python" ] && [ "$stamp" -nt "$root/pyproject.toml" ]; then return; fi
  if ! "$python" -m pip --version >/dev/null 2>&1; then
    base=$(first_python ${PYTHON:+"$PYTHON"} python3 python3.{15..11} python py)
    "$base" -m venv --clear "$venv"
    find_programs
  fi
  echo "Installing simstudy and its libraries into ${venv#"$root"/} (once)." >&2
  (cd "$root" && "$python" -m pip install --quiet --disable-pip-version-check \
    --editable ".${extra:+[$extra]}" "${@:2}" >&2)
  touch "$venv/installed" "$stamp"
}

# The everyday tests, or with --all the slow ones too. Other arguments go to pytest.
run_tests() {
  local chosen="not slow"
  if [ "${1:-}" = --all ]; then chosen= && shift; fi
  cd "$root"
  export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
  if [ -x .renv/bin/Rscript ]; then export RSCRIPT=${RSCRIPT:-$root/.renv/bin/Rscript}; fi
  exec "$python" -m pytest -n 2 --dist worksteal -m "$chosen" "$@"
}
