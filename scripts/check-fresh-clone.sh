#!/usr/bin/env bash
# Checks that the README's commands work in a new clone of the last commit, with nothing run before them.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

enter_new_clone() {
  git clone --quiet "$root" "$scratch/$1"
  cd "$scratch/$1"
}

# The command's stdout must hold the file's content and nothing else.
decodes() {
  "$@" > "$scratch/output"
  echo 'Hello from tsgunzip.' | cmp - "$scratch/output"
}

enter_new_clone npx
npm_config_cache=$scratch/empty-cache decodes npx tsgunzip -c fixtures/hello.txt.gz
touch "$scratch/built"
npm_config_cache=$scratch/empty-cache decodes npx tsgunzip < fixtures/hello.txt.gz
test -z "$(find dist build -type f -newer "$scratch/built")"
echo "npx works in a new clone, and a second run builds nothing"

enter_new_clone global
npm install --global --prefix "$scratch/prefix" .
installed=("$scratch/prefix/bin/tszcat" fixtures/hello.txt.gz)
decodes "${installed[@]}"
echo 'console.assert(true);' >> src/cli/main.ts
npm run --silent build &
while kill -0 $! 2> /dev/null; do decodes "${installed[@]}"; done
wait $!
echo 'no TypeScript' >> src/cli/main.ts
if npm run --silent build 2> /dev/null; then exit 1; fi
decodes "${installed[@]}"
echo "a global install works, also during a build and after one that failed"

enter_new_clone test
npm test
