#!/usr/bin/env bash
# Builds build/simeval.jar. It needs JDK 17 or later, and the jar runs on Java 8 or later.
set -euo pipefail
cd "$(dirname "$0")"

rm -rf build/classes
mkdir -p build/classes/META-INF
# Newer JDKs warn that release 8 is old, which is all that the lint "options" has to say here.
javac --release 8 -encoding UTF-8 -Xlint:all -Xlint:-options -Xdoclint:all,-missing -Werror \
    -d build/classes src/simeval/*.java
cp ../../LICENSE build/classes/META-INF/
# simeval fingerprints the jar, so with today's date in it a rebuild would void the stored results.
jar --create --file build/simeval.jar --date 2012-07-07T00:00:00Z -C build/classes .
echo "$PWD/build/simeval.jar"
