# What .ci/floors and .ci/portability share. They work on a copy, and leave the checkout alone.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
export OPENBLAS_NUM_THREADS=1 MPLBACKEND=Agg PIP_DISABLE_PIP_VERSION_CHECK=1

# Set $work, make a virtual environment in it, and enter a fresh copy of the checkout's files.
# Under $PROBEWALK_WORK, what was downloaded and compiled stays for the next run.
enter_copy() {
    if [ -n "${PROBEWALK_WORK:-}" ]; then
        work=$(realpath -m "$PROBEWALK_WORK/$1")
    else
        work=$(mktemp -d)
        trap 'rm -rf "$work"' EXIT
    fi
    # The build notices changed sources by their dates, but not changed flags or tools.
    for file in setup.py pyproject.toml; do
        cmp -s "$file" "$work/source/$file" || rm -rf "$work/source"
    done
    mkdir -p "$work/source"
    find "$work/source" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
    find "$work/source" -name '*.py' -delete
    git ls-files -z --cached --others --exclude-standard |
        tar -c --null --ignore-failed-read -T - | tar -x -C "$work/source"
    ln -sfn "$checkout/../shared" "$work/shared"
    [ -d "$work/venv" ] || python3 -m venv "$work/venv"
    export PATH=$work/venv/bin:$PATH
    cd "$work/source"
}

# Print, one a line, the requirements in pyproject.toml of "build", "run" or an extra.
requirements() {
    python - "$@" <<'PYTHON'
import sys
import tomllib

with open("pyproject.toml", "rb") as file:
    settings = tomllib.load(file)
project = settings["project"]
groups = {"build": settings["build-system"]["requires"], "run": project["dependencies"]}
groups |= project["optional-dependencies"]
wanted = sys.argv[1:]
for group in wanted:
    for line in groups[group]:
        name, _, extras = line.partition("[")
        if name == project["name"]:
            wanted += [extra.strip() for extra in extras.rstrip("]").split(",")]
        else:
            print(line)
PYTHON
}

# Build with the tools that are installed, and run pytest on the result.
build_and_test() {
    pip install -v --no-build-isolation --no-deps --force-reinstall . >"$work/build.log" 2>&1 ||
        { cat "$work/build.log"; return 1; }
    grep ': warning: ' "$work/build.log" | sort -u || true
    pytest "$@"
}
