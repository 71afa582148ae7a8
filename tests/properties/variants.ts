import type { BuildSchemaOptions } from "fresnel-graphql";
import type { DataSource } from "typeorm";
import { REWRITE_NAMES, SKIPPED_REWRITES } from "../../lib/query/rewrite/rewrites";
import { type Api, type ApiSetup, type Client, useApi } from "../support/api";
import { chooseUsualIndexes, createIndexes, dropIndexes } from "./indexes";
import { Random } from "./random";
import { seed } from "./tables";

/** The options of a schema that applies every rewrite but the named ones. */
export function withoutRewrites(names: readonly string[]): Partial<BuildSchemaOptions> {
  return { [SKIPPED_REWRITES]: names } as Partial<BuildSchemaOptions>;
}

/** One way to plan statements. All variants must give the same answers. */
export interface Variant {
  name: string;
  rewritesOff: readonly string[];
  hasIndexes: boolean;
}

/** A schema that was built for a variant. */
export interface VariantClient extends Client {
  readonly variant: Variant;
}

function onBothDatabases(name: string, rewritesOff: readonly string[]): Variant[] {
  return [
    { name: `${name}, without indexes`, rewritesOff, hasIndexes: false },
    { name: `${name}, with indexes`, rewritesOff, hasIndexes: true },
  ];
}

const allBut = (name: string) => REWRITE_NAMES.filter((other) => other !== name);

const ALL_ON = onBothDatabases("all rewrites on", []);
const ALL_OFF = onBothDatabases("all rewrites off", REWRITE_NAMES);
const SINGLES = new Random(seed).shuffle(
  REWRITE_NAMES.flatMap((name) => [
    ...onBothDatabases(`only ${name} off`, [name]),
    ...onBothDatabases(`only ${name} on`, allBut(name)),
  ]),
);
const VARIANTS = [...ALL_ON, ...ALL_OFF, ...SINGLES];

/** The variants that the current test file has used. Jest loads this module once per file. */
const used = new Set<Variant>();

/**
 * The variants for one of several apps: all rewrites on, all off, and a part of the others. Any `count` apps in a row
 * cover every variant, so no app has to build a schema for each.
 */
export function shareVariants(index: number, count: number): Variant[] {
  return [...ALL_ON, ...ALL_OFF, ...SINGLES.filter((_, position) => position % count === index % count)];
}

/** Adds the last test of a file, which fails if the file's cases were too few to reach every variant. */
export function testEveryVariantWasUsed(): void {
  it("has used every variant", () => {
    expect(VARIANTS.filter((variant) => !used.has(variant)).map(({ name }) => name)).toEqual([]);
  });
}

/** What `useVariants` takes. `seed` runs on each database. */
export interface VariantsSetup extends ApiSetup {
  /** Defaults to all variants. */
  variants?: readonly Variant[];
  /** Defaults to the usual indexes. */
  addIndexes?: (dataSource: DataSource) => Promise<unknown>;
}

/** Gives the enclosing file or `describe` a database without indexes and one with them, and schemas on both. */
export function useVariants(setup: VariantsSetup): Variants {
  const { variants = VARIANTS, addIndexes = (dataSource) => createIndexes(dataSource, chooseUsualIndexes) } = setup;
  const databases = new Map<boolean, Api>();
  for (const hasIndexes of new Set(variants.map((variant) => variant.hasIndexes))) {
    const prepare = async (dataSource: DataSource) => {
      await setup.seed?.(dataSource);
      await dropIndexes(dataSource);
      if (hasIndexes) await addIndexes(dataSource);
    };
    databases.set(hasIndexes, useApi({ ...setup, seed: prepare }));
  }
  const result = new Variants(variants, databases, setup.options);
  beforeEach(() => result.startTest(expect.getState().currentTestName ?? ""));
  return result;
}

/** The schemas of one set of models. Each is built at its first use, when the indexes exist. */
export class Variants {
  private readonly clients = new Map<Variant, VariantClient>();
  private turn = 0;
  private failed: Variant | undefined;

  constructor(
    private readonly variants: readonly Variant[],
    private readonly databases: ReadonlyMap<boolean, Api>,
    private readonly options: Partial<BuildSchemaOptions> | undefined,
  ) {}

  /** The data source of each database. */
  get dataSources(): DataSource[] {
    return [...this.databases.values()].map((api) => api.dataSource);
  }

  /** What `onError` was handed during the current test. */
  get reported(): unknown[] {
    return [...this.databases.values()].flatMap((api) => api.reported);
  }

  /** The schemas for the next case: all rewrites on, all off, and one other. Databases and others take turns. */
  async pick(): Promise<VariantClient[]> {
    const turn = this.turn++;
    const next = (group: Variant[], position: number) => {
      const own = group.filter((variant) => this.variants.includes(variant));
      return own.length > 0 ? [own[position % own.length] as Variant] : [];
    };
    return this.buildAll([...next(ALL_ON, turn), ...next(ALL_OFF, turn + 1), ...next(SINGLES, turn)]);
  }

  /** The schemas of all variants. */
  all(): Promise<VariantClient[]> {
    return this.buildAll(this.variants);
  }

  /** Checks one case on the schemas that `pick` gives, and names the variant in a failure. */
  async check(test: (client: VariantClient) => Promise<void>): Promise<void> {
    // A failing case is shrunk on the variant that it failed on.
    const clients = this.failed ? await this.buildAll([this.failed]) : await this.pick();
    for (const client of clients) {
      try {
        await test(client);
      } catch (error) {
        this.failed = client.variant;
        throw addToFailure(error, `Variant: ${client.variant.name}`);
      }
    }
  }

  /** The turns start from the test's name, so that it gets the same variants when it runs alone. */
  startTest(name: string): void {
    this.turn = new Random(seed, ...Buffer.from(name)).integer(0, 1000);
    this.failed = undefined;
  }

  private async buildAll(variants: readonly Variant[]): Promise<VariantClient[]> {
    const clients: VariantClient[] = [];
    for (const variant of variants) {
      const client = this.clients.get(variant) ?? (await this.build(variant));
      this.clients.set(variant, client);
      used.add(variant);
      clients.push(client);
    }
    return clients;
  }

  private async build(variant: Variant): Promise<VariantClient> {
    const api = this.databases.get(variant.hasIndexes) as Api;
    if (ALL_ON.includes(variant)) {
      return { variant, schema: api.schema, run: api.run, data: api.data, error: api.error };
    }
    return { variant, ...(await api.build({ ...this.options, ...withoutRewrites(variant.rewritesOff) })) };
  }
}

/** An error that has the given lines before the message of `error`. */
export function addToFailure(error: unknown, ...lines: string[]): Error {
  return new Error([...lines, (error as Error).message].join("\n"));
}
