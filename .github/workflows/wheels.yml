name: CI and wheels

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/run

  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-24.04
          - os: ubuntu-24.04-arm
          # Homebrew's run-time libraries need the macOS that they were built on.
          - { os: macos-15, target: "15.0" }
          - { os: macos-15-intel, target: "15.0" }
          - os: windows-2025
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Use the runner's own gfortran, which has its version in its name
        if: runner.os == 'macOS'
        run: echo "FC=$(printf '%s\n' "$(brew --prefix)"/bin/gfortran-[0-9]* | tail -n 1)" >>"$GITHUB_ENV"
      - name: Install MSYS2's gfortran, as the manual says
        if: runner.os == 'Windows'
        id: msys2
        uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          install: mingw-w64-ucrt-x86_64-gcc-fortran
      - name: Put it before the runner's other compilers
        if: runner.os == 'Windows'
        env:
          MSYS2: ${{ steps.msys2.outputs.msys2-location }}
        run: |
          printf '%s\n' "$MSYS2\ucrt64\bin" >>"$GITHUB_PATH"
          printf '%s\n' CC=gcc FC=gfortran >>"$GITHUB_ENV"
      - run: python -m pip install "cibuildwheel>=4.4" wheel
      # Git Bash would put its own MinGW's DLLs before those of MSYS2's compiler.
      - run: python -m cibuildwheel --output-dir dist
        shell: pwsh
        env:
          MACOSX_DEPLOYMENT_TARGET: ${{ matrix.target }}
      - run: python .ci/label_wheels.py dist/*.whl
      - uses: actions/upload-artifact@v6
        with:
          name: wheels-${{ matrix.os }}
          path: dist/*.whl
