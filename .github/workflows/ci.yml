name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # .ci/run installs what it needs from Debian's packages.
    container:
      image: rust:1.95-bookworm
      # The crash test makes network namespaces.
      options: --privileged
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
