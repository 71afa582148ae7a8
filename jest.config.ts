import type { Config } from "jest";

const config: Config = {
  roots: ["<rootDir>/tests", "<rootDir>/lib", "<rootDir>/decorators", "<rootDir>/entities-example"],
  testMatch: ["**/tests/**/*.test.ts"],
  transform: {
    "\\.ts$": [
      "@swc/jest",
      {
        jsc: {
          target: "es2022",
          parser: { syntax: "typescript", decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
          keepClassNames: true,
        },
        module: { type: "commonjs" },
      },
    ],
  },
  moduleNameMapper: {
    "^fresnel-graphql$": "<rootDir>/lib/index.ts",
    "^fresnel-graphql/(.+)$": "<rootDir>/lib/$1/index.ts",
  },
  setupFiles: ["reflect-metadata"],
  globalSetup: "<rootDir>/lib/testing/global-setup.ts",
  globalTeardown: "<rootDir>/lib/testing/global-teardown.ts",
  testTimeout: 30_000,
  // One process keeps every test file's modules, and each worker takes database connections.
  maxWorkers: 2,
  workerIdleMemoryLimit: "1GB",
  collectCoverageFrom: ["lib/**/*.ts", "decorators/**/*.ts"],
  coverageReporters: ["text-summary", "html"],
  // Just below what `npm test -- --coverage` reaches without services. Code in child processes is not counted.
  coverageThreshold: { global: { statements: 94.6, branches: 89.2, functions: 95.8, lines: 96.1 } },
};

export default config;
