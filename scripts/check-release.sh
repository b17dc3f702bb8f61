#!/usr/bin/env bash
# Uses the last commit as a new user would, in a temporary folder. It publishes nothing, and builds the library several times.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
url="file://$root"
desk=$(mktemp -d)
trap 'rm -rf "$desk"' EXIT
cd "$desk"
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$desk/target}"
unset LIBTORCH LD_LIBRARY_PATH

echo "== the command, with nothing but Rust"
cargo install --quiet --locked --git "$url" ppgm-cli --root plain
plain/bin/ppgm paper --out plain/paper

echo "== the packages, their documentation, and a build of them all"
git clone --quiet "$url" source
# Cargo would verify each package by a build of its own. One build of them all, below, shows the same.
(cd source && cargo package --quiet --locked --workspace --no-verify)
(cd source && RUSTDOCFLAGS="-D warnings" cargo doc --quiet --locked --workspace --no-deps)
mkdir packaged
printf '[workspace]\nmembers = ["ppgm*"]\nresolver = "3"\n[patch.crates-io]\n' >packaged/Cargo.toml
for folder in source/crates/*; do
    name=$(basename "$folder")
    mkdir "packaged/$name"
    # With the archive's own old dates, Cargo would reuse the build of an earlier check.
    tar -xmzf "$CARGO_TARGET_DIR/package/$name"-[0-9]*.crate --strip-components 1 -C "packaged/$name"
    test -s "packaged/$name/LICENSE" -a -s "packaged/$name/README.md"
    [ "$name" = ppgm-cli ] || echo "$name.path = '$name'" >>packaged/Cargo.toml
done
(cd packaged && cargo build --quiet --release --workspace)
"$CARGO_TARGET_DIR/release/ppgm" paper --out packaged/paper

echo "== the README's example in another crate"
cargo new --quiet --vcs none user
awk '/^```$/ { inside = 0 } inside; /^```rust$/ { inside = 1 }' source/README.md >user/src/main.rs
(cd user && cargo add --quiet ppgm --git "$url" && cargo run --quiet --release)

echo "== the README's example in Python"
python3 -m venv python
python/bin/pip install --quiet "git+$url"
awk '/^```$/ { inside = 0 } inside; /^```python$/ { inside = 1 }' source/README.md >example.py
python/bin/python example.py | grep .

echo "== the Rust example on libtorch"
source source/scripts/setup.sh
sed -i 's/ppgm::solve(/ppgm::Solver::new().engine(ppgm::deep::Engine::Torch(ppgm::deep::Device::Cpu)).solve(/' user/src/main.rs
grep -q Torch user/src/main.rs
(cd user && cargo add --quiet ppgm --git "$url" --features torch && cargo run --quiet --release)

echo "== the command, with every feature"
cargo install --quiet --locked --git "$url" ppgm-cli --features torch,lapack,mpi --root full
full/bin/ppgm new actuator >actuator.toml
read -ra options <source/tests/mpirun-options
mpirun "${options[@]}" -n 2 full/bin/ppgm solve actuator.toml --out solution --method deep --engine torch --mpi
