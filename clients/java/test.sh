#!/usr/bin/env bash
# Builds the jar and tests it against the server at $SIMEVAL_BINARY. It needs the reference material
# in ../shared (or in $SIMEVAL_SHARED), and Debian's junit4 and libgoogle-gson-java.
set -euo pipefail
binary=$(realpath -e "${SIMEVAL_BINARY:?set it to the path of the simeval executable}")
repository=$(realpath "$(dirname "$0")/../..")
shared=$(realpath -e "${SIMEVAL_SHARED:-$repository/../shared}")
cd "$repository/clients/java"

jar=$(./build.sh)
classes="$jar:$PWD/build/test-classes"
for library in junit4 hamcrest gson; do
    classes+=":$(realpath -e "/usr/share/java/$library.jar")"
done

rm -rf build/test-classes
mkdir build/test-classes
# Debian's jars name optional neighbours in their manifests, which the lint "path" would report.
javac --release 17 -encoding UTF-8 -Xlint:all -Xlint:-path -Werror -cp "$classes" \
    -d build/test-classes test/simeval/test/*.java
javac --release 8 -encoding UTF-8 -Xlint:all -Xlint:-options -Werror -cp "$jar" \
    -d build/test-classes ../../examples/java/*.java

tests=()
for file in test/simeval/test/*Test.java; do
    tests+=("simeval.test.$(basename "$file" .java)")
done
java -cp "$classes" -Dsimeval.binary="$binary" -Dsimeval.shared="$shared" \
    -Dsimeval.repository="$repository" org.junit.runner.JUnitCore "${tests[@]}"
