# The job `tarball` is `make check`, which passes on Linux. No job has been run on GitHub.
name: R CMD check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, r: release}
          - {os: ubuntu-latest, r: '4.2'}
          - {os: macos-latest, r: release}
          - {os: windows-latest, r: release}
    steps:
      # The configure scripts and the Makevars template must keep their line endings.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - name: Add the Rust target that R for Windows links with
        if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
          needs: check
      - uses: r-lib/actions/check-r-package@v2
        with:
          error-on: '"warning"'

  # The tarball as CRAN would receive it: its crates are vendored, and it must build offline.
  tarball:
    name: vendored tarball
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      # So that the tests skip what they skip on CRAN.
      NOT_CRAN: 'false'
    steps:
      - uses: actions/checkout@v4
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::jsonlite, any::processx, any::withr
          needs: check
      - run: sudo apt-get update && sudo apt-get install --yes devscripts qpdf
      - name: Build the tarball
        run: Rscript tools/dev/dist.R
      - name: Check it with R CMD check --as-cran
        run: Rscript tools/dev/check.R
        env:
          CARGO_NET_OFFLINE: 'true'
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: tarball
          path: |
            dist/sanr_*.tar.gz
            dist/sanr.Rcheck/*.log
            dist/sanr.Rcheck/*.out
