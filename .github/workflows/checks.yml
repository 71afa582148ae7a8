name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

env:
  DATABASE_URL: postgres://postgres@127.0.0.1:5432/postgres
  REDIS_URL: redis://127.0.0.1:6379

jobs:
  all:
    name: Every check, with the locked dependencies
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    services:
      postgres:
        image: postgres:18
        env:
          POSTGRES_HOST_AUTH_METHOD: trust
        ports: ["5432:5432"]
        options: --health-cmd "pg_isready --host 127.0.0.1" --health-interval 2s --health-retries 30
      redis:
        image: redis:7
        ports: ["6379:6379"]
        options: --health-cmd "redis-cli ping" --health-interval 2s --health-retries 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: "20"
          cache: npm
      - run: .ci/run

  versions:
    name: Node ${{ matrix.node }}, PostgreSQL ${{ matrix.postgres }}, TypeORM ${{ matrix.typeorm }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        # Each supported major version at least once, and the oldest release of each range.
        # docs/guarantees.md names the same versions.
        include:
          - { node: "20.19.0", postgres: "14", typeorm: "0.3.23" }
          - { node: "22", postgres: "15", typeorm: "0.3" }
          - { node: "22", postgres: "16", typeorm: "1.0.0" }
          - { node: "24", postgres: "17", typeorm: "1" }
          - { node: "24", postgres: "18", typeorm: "1" }
    services:
      postgres:
        image: postgres:${{ matrix.postgres }}
        env:
          POSTGRES_HOST_AUTH_METHOD: trust
        ports: ["5432:5432"]
        options: --health-cmd "pg_isready --host 127.0.0.1" --health-interval 2s --health-retries 30
      redis:
        image: redis:7
        ports: ["6379:6379"]
        options: --health-cmd "redis-cli ping" --health-interval 2s --health-retries 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm install --no-save --ignore-scripts "typeorm@$TYPEORM_VERSION"
        env:
          TYPEORM_VERSION: ${{ matrix.typeorm }}
      - run: npm test -- --ci
