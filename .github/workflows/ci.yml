name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    env:
      GRIDSWAP_TEST_CONTAINERS: "1"
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # The upgrade test installs each release from the history.
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      # The upgrade test, the drill and the deployment's tests start servers of their own.
      - name: Install the servers' programs
        run: |
          sudo apt-get update
          sudo apt-get install --yes rabbitmq-server postgresql
      - run: .ci/run

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Build the whole image, and run its command
        run: |
          docker build --file deploy/container/Dockerfile --tag gridswap:local .
          docker run --rm --read-only gridswap:local --help
      - name: Build one service's image, and see it ask for its broker
        run: |
          docker build --file deploy/container/Dockerfile --build-arg SERVICE=trade_verification \
            --tag gridswap-trade-verification:local .
          docker run --rm --read-only gridswap-trade-verification:local 2>&1 | grep GRIDSWAP_AMQP_URL
