#!/usr/bin/env bash
# Checks the packed package, and that it runs when installed from its tarball and from the last commit.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cd "$root"
npm pack --silent --pack-destination "$scratch" > /dev/null
tarball=$(echo "$scratch"/*.tgz)
npx publint run --strict "$tarball"
npx attw --no-definitely-typed --format ascii "$tarball"

for source in "$tarball" "git+file://$root"; do
  cd "$(mktemp -d "$scratch/project.XXXXXX")"
  echo '{}' > package.json
  npm install --no-audit --no-fund --prefer-offline --loglevel error "$source"
  cp "$root/fixtures/hello.txt.gz" .
  node -e 'process.stdout.write(require("tsgunzip").open("hello.txt.gz").readAll())' > from-library
  npx --no tszcat hello.txt.gz > from-tszcat
  npx --no tsgunzip hello.txt.gz
  for file in from-library from-tszcat hello.txt; do grep -qx 'Hello from tsgunzip.' "$file"; done
  test -s node_modules/tsgunzip/dist/man/tsgunzip.1
  echo "it runs when installed from $source"
done
