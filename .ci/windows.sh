# shellcheck shell=bash disable=SC2154,SC2155,SC2164
# ./dev windows and ./dev wine: cross-build for 64-bit Windows on Linux, and run under Wine. ./dev sources this file.
windows=$root/build/windows
mingw=x86_64-w64-mingw32

# Wine shows Linux's files as the drive Z:.
windows_path() { echo "Z:${1//\//\\}"; }

# under_wine PROGRAM ARGUMENT...: run a Windows program. `python` is that of the environment which has the wheel.
under_wine() (
  export WINEPREFIX=$windows/wine WINEDEBUG=${WINEDEBUG:--all}
  export WINEPATH="$(windows_path "$windows/env/Scripts");$(windows_path "$windows/python/Library/bin");${WINEPATH:-}"
  # NumPy aborts with Wine's own C library, so this chooses Microsoft's, which comes with Python.
  export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
  # This Python's Tk cannot open a window, so figures can only be saved.
  export MPLBACKEND=${MPLBACKEND:-agg}
  # Wine 8 cannot hand a file on to a child process as a standard stream, but it can hand on a pipe.
  [ ! -f /dev/stdin ] || exec < <(cat)
  if [ -f /dev/stdout ] || [ -f /dev/stderr ]; then { wine "$@" 2>&1 >&3 | cat >&2; } 3>&1 | cat; else wine "$@"; fi
)

# conda_packages FOLDER PACKAGE...: unpack conda-forge's builds for Windows.
conda_packages() {
  local folder=$windows/$1
  shift
  rm -rf "$folder"
  CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --prefix "$folder" --platform win-64 \
    --override-channels --channel conda-forge "$@"
}

# Install Wine, the cross-compilers, and a Windows Python of the same version as that of .venv.
set_up_wine() {
  if [ "$(uname -sm)" != "Linux x86_64" ]; then
    echo "./dev $command runs on Linux x86-64 only. docs/installing.md says how to build on Windows itself." >&2
    exit 1
  fi
  if ! command -v micromamba >/dev/null; then
    echo "./dev $command gets Python for Windows with micromamba, which is not on the path. Install it, and run this again." >&2
    exit 1
  fi
  environment
  version=$(python -c 'import sysconfig; print(sysconfig.get_python_version())')
  system_package wine wine wine wine wine-stable
  # Debian packs the preloader apart. Without it, one program in some thousands cannot start, since its heap is where Windows has data.
  ! command -v apt-get >/dev/null || system_package /usr/lib/wine/wine64-preloader wine64-preloader
  # Debian has a compiler for each model of threads, and only one is made for POSIX threads.
  suffix=$(! command -v apt-get >/dev/null || echo -posix)
  system_package "$mingw-gfortran$suffix" gfortran-mingw-w64-x86-64-posix mingw64-gcc-gfortran mingw-w64-gcc mingw-w64
  [ "$(cat "$windows/done" 2>/dev/null)" != "$version $root" ] || return 0

  say "setting up Wine, with Python $version for Windows"
  rm -rf "$windows"
  mkdir -p "$windows"
  conda_packages python "python=$version"
  # That is where micromamba puts pip on Linux, and Windows would take it for Lib. `venv` brings a pip of its own.
  rm -rf "$windows/python/lib"
  # Some tests compile a few lines for themselves. pyforq is not built with this compiler.
  conda_packages compiler m2w64-gcc-fortran llvm-openmp
  # QuSpin needs LLVM's OpenMP under the name that it has in Visual Studio.
  cp "$windows/compiler/Library/bin/libomp.dll" "$windows/python/libomp140.x86_64.dll"
  under_wine winecfg -v win10 2>/dev/null
  add_random_numbers
  under_wine "$windows/python/python.exe" -m venv "$(windows_path "$windows/env")"
  coarsen_clock
  under_wine python -m pip install -q "pip>=25.1" numpy
  echo "$version $root" >"$windows/done"
}

# Qiskit, like all Rust code, takes random numbers from a library that Wine 8 lacks. This passes on the request.
add_random_numbers() {
  local library=$windows/wine/drive_c/windows/system32/bcryptprimitives.dll
  [ -f "$library" ] || "$mingw-gcc$suffix" -shared -o "$library" -xc - <<'C'
#include <windows.h>
#include <ntsecapi.h>
BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }
C
}

# Before Python 3.13, time.time() ticks slowly on Windows, and dask.distributed waits until it reads one value five times.
# With Wine's finer clock it would wait for ever.
coarsen_clock() {
  python -c 'import sys; sys.exit(sys.version_info >= (3, 13))' || return 0
  echo 'import functools, time; time.time = functools.partial(lambda now: round(now(), 3), time.time)' \
    >"$windows/env/Lib/site-packages/coarse_clock.pth"
}

# zarr reads through asyncio, whose threads wake their loop through a socket. Under Wine that socket can stop delivering.
limit_asyncio_sleep() {
  local select='lambda self, timeout, select=asyncio.IocpProactor.select: select(self, 0 if timeout == 0 else 0.005)'
  echo "import asyncio; asyncio.IocpProactor.select = $select" >"$windows/env/Lib/site-packages/short_sleep.pth"
}

# Tell Meson of the compilers, and of Python and NumPy for Windows. build-details.json is in the format of PEP 739.
describe_windows() {
  cat >"$windows/cross.ini" <<INI
[binaries]
c = '$mingw-gcc$suffix'
fortran = '$mingw-gfortran$suffix'
ar = '$mingw-ar'
strip = '$mingw-strip'
python = '$venv/bin/python'

[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'

[properties]
numpy-include-dir = '$windows/env/Lib/site-packages/numpy/_core/include'
INI
  cat >"$windows/python/build-details.json" <<JSON
{
  "schema_version": "1.0", "base_prefix": ".", "platform": "win-amd64",
  "language": {"version": "$version"}, "implementation": {"name": "cpython"},
  "abi": {"flags": [], "extension_suffix": ".cp${version/./}-win_amd64.pyd", "stable_abi_suffix": ".pyd"},
  "libpython": {"dynamic": "python${version/./}.dll", "link_extensions": true}, "c_api": {"headers": "include"}
}
JSON
}

windows_wheel() {
  need build windows
  say "cross-building the wheel"
  describe_windows
  rm -f dist/*win_amd64.whl
  _PYTHON_HOST_PLATFORM=win-amd64 python -m build --wheel --no-isolation --skip-dependency-check --quiet . -Cbuild-dir="$windows/build" \
    -Csetup-args=--cross-file="$windows/cross.ini" -Csetup-args=-Dpython.build_config="$windows/python/build-details.json"
  python .ci/label_wheels.py dist/*win_amd64.whl | grep "License-Expression: MIT AND GPL"
}

# Install the wheel into a new environment, where no compiler is on the path, and run the quickstart.
try_windows_wheel() (
  say "the quickstart from the wheel, under Wine"
  cd "$windows"
  under_wine python/python.exe -m venv --clear bare
  under_wine bare/Scripts/python.exe -m pip install -q --only-binary :all: "$root"/dist/*win_amd64.whl
  under_wine bare/Scripts/pyforq.exe info
  under_wine bare/Scripts/python.exe "$root/examples/quickstart.py"
)

windows_python() { under_wine python "$@"; }

# Run the tests on the wheel, and those of the kernels on the other instruction sets. Arguments choose other tests, as in ./dev test.
test_on_windows() (
  cd tests
  say "installing the wheel and the test tools under Wine, which takes some minutes"
  under_wine python -m pip install -q --only-binary :all: --group ../pyproject.toml:test meson
  under_wine python -m pip install -q --force-reinstall --no-deps "$root"/dist/*win_amd64.whl
  limit_asyncio_sleep
  WINEPATH=$(windows_path "$windows/compiler/Library/mingw-w64/bin")
  local options=(-p no:cacheprovider --built-in="$(windows_path "$windows/build")" "$@")
  say "tests under Wine"
  windows_python -m pytest "${workers[@]}" "${options[@]}"
  if [ $# -eq 0 ] || [ "$*" = --all ]; then test_instruction_sets . windows_python "${options[@]}"; fi
)
