import type { MatcherFunction } from "expect";
import { requirePeer } from "../../util/optional-peer";

type Hook = (action: () => Promise<void>, timeout?: number) => void;

/** The hooks of jest, declared here so that this package's types do not depend on jest's. */
export interface JestHooks {
  readonly beforeAll: Hook;
  readonly beforeEach: Hook;
  readonly afterAll: Hook;
}

type Matchers = Record<string, MatcherFunction<never[]>>;

interface Globals extends JestHooks {
  readonly expect: { extend(matchers: Matchers): void };
}

/** Returns jest's hooks, or `undefined` outside a test file. */
export function findJestHooks(): JestHooks | undefined {
  return findGlobals();
}

/** Adds matchers to `expect`. Outside a test file it does nothing. */
export function extendExpect(matchers: object): void {
  findGlobals()?.expect.extend(matchers as Matchers);
}

function findGlobals(): Globals | undefined {
  if ("beforeAll" in globalThis && "expect" in globalThis) return globalThis as unknown as Globals;
  if (!process.env.JEST_WORKER_ID) return undefined;
  try {
    // With `injectGlobals: false`, there are no globals, but jest provides this module.
    return requirePeer<Globals>("@jest/globals", "fresnel-graphql/testing");
  } catch {
    // A process that a test has started inherits `JEST_WORKER_ID`, but does not run in jest.
    return undefined;
  }
}
