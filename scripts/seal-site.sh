#!/usr/bin/env bash
# Renders the guide. Then moves a build's files into a folder named after their contents, so that no cache can mix two
# builds, and tells the pages and the service worker that name. Trunk runs this before it publishes dist/.
set -euo pipefail
cd "$TRUNK_STAGING_DIR"
mv slc.js slc_bg.wasm www/
pulldown-cmark <guide.md >guide.part
sed -e '/<!-- docs\/guide.md -->/{r guide.part' -e 'd;}' www/guide.html >guide.html
rm guide.md guide.part www/guide.html
mv www/service-worker.js www/problem.schema.json .
rm -f www/*.d.ts
build=$(find . -type f | LC_ALL=C sort | xargs cat | cksum | awk '{printf "build-%08x", $1}')
mv www "$build"
files=$(find "$build" -type f | LC_ALL=C sort | tr '\n' ' ')
for file in index.html guide.html service-worker.js; do
  sed -e "s|@BUILD@|$build|g" -e "s|@FILES@|${files% }|" "$file" >sealed
  mv sealed "$file"
done
