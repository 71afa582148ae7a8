import type { MatcherFunction } from "expect";
import { requirePeer } from "../../util/optional-peer";

type Hook = (action: () => Promise<void>, timeout?: number) => void;

/** The part of jest that is used here. It is spelled out so that the package's types do not need jest's. */
export interface JestGlobals {
  readonly beforeAll: Hook;
  readonly beforeEach: Hook;
  readonly afterAll: Hook;
}

interface Globals extends JestGlobals {
  readonly expect: { extend(matchers: Record<string, MatcherFunction<never[]>>): void };
}

/** Jest's hooks, or nothing outside a test file. */
export function findJestHooks(): JestGlobals | undefined {
  return findGlobals();
}

/** Adds matchers to `expect`. Outside a test file it does nothing. */
export function extendExpect(matchers: object): void {
  findGlobals()?.expect.extend(matchers as Parameters<Globals["expect"]["extend"]>[0]);
}

function findGlobals(): Globals | undefined {
  if ("beforeAll" in globalThis && "expect" in globalThis) return globalThis as unknown as Globals;
  if (!process.env.JEST_WORKER_ID) return undefined;
  try {
    // With `injectGlobals: false`, jest answers this itself.
    return requirePeer<Globals>("@jest/globals", "fresnel-graphql/testing");
  } catch {
    // A process that a test has started inherits the variable, but has no jest.
    return undefined;
  }
}
