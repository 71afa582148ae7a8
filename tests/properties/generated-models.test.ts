import { type App, generateApp } from "./generated/app";
import { type Ask, type CaseGenerator, generateFilter, generateGroups, generatePagePerParent } from "./generated/cases";
import { generateRelationWalk, generateRootWalk, generateTree } from "./generated/cases";
import { chooseRandomIndexes, generateData, storeData } from "./generated/data";
import { createEntities } from "./generated/entities";
import type { User } from "./generated/rules";
import { describeShapes } from "./generated/shapes";
import { findVisibleRows } from "./generated/visible-rows";
import { createIndexes } from "./indexes";
import { Random } from "./random";
import { runs, seed } from "./tables";
import { addToFailure, shareVariants, testEveryVariantWasUsed, useVariants, type VariantClient } from "./variants";

jest.setTimeout(300_000);

const APP_COUNT = 8;

const USERS: (User | null)[] = [
  null,
  { number: 1, isAdmin: false },
  { number: 2, isAdmin: false },
  { number: 3, isAdmin: false },
  { number: 1, isAdmin: true },
];

const KINDS: { title: string; generate: CaseGenerator; count: number }[] = [
  { title: "filters", generate: generateFilter, count: 30 },
  { title: "pages with computed fields and relations", generate: generateTree, count: 14 },
  { title: "pages per parent", generate: generatePagePerParent, count: 12 },
  { title: "aggregates", generate: generateGroups, count: 4 },
  { title: "walks at the root", generate: generateRootWalk, count: 8 },
  { title: "walks of a relation", generate: generateRelationWalk, count: 4 },
];

function printModels(app: App): string[] {
  return Object.values(app).flatMap(({ relations, computed, ...model }) => [
    `  ${JSON.stringify(model)}`,
    ...Object.entries({ ...relations, ...computed }).map(([name, field]) => `    ${name}: ${JSON.stringify(field)}`),
  ]);
}

// Only the number of apps grows with the scale. Each test has its own random numbers, so it repeats when run alone.
describe.each(Array.from({ length: runs(APP_COUNT).numRuns }, (_, index) => index))("in app %i,", (appIndex) => {
  const random = new Random(seed, appIndex);
  const app = generateApp(random, appIndex);
  const data = generateData(random, app);
  const models = describeShapes(app);
  let indexes: string[] = [];

  const variants = useVariants({
    entities: createEntities(app),
    seed: (dataSource) => storeData(dataSource, app, data),
    variants: shareVariants(appIndex, APP_COUNT),
    async addIndexes(dataSource) {
      indexes = await createIndexes(dataSource, (table) => chooseRandomIndexes(random, table));
    },
  });

  function createAsk(client: VariantClient, user: User | null): Ask {
    return async (source, variables, expected) => {
      const { data, errors, statements } = await client.run(source, { variables, context: { user } });
      try {
        expect({ data, errors, reported: variants.reported }).toEqual({ data: expected, reported: [] });
      } catch (error) {
        throw addToFailure(
          error,
          `Seed: PROPERTY_SEED=${seed}, app ${appIndex}`,
          "Models:",
          ...printModels(app),
          `Indexes: ${client.variant.hasIndexes ? indexes.join("; ").replaceAll("CREATE INDEX ON ", "") : "none"}`,
          `User: ${JSON.stringify(user)}`,
          `Query: ${source}`,
          `Variables: ${JSON.stringify(variables)}`,
          "Statements:",
          ...statements.map((statement) => `  ${statement}`),
        );
      }
      return data;
    };
  }

  for (const [kindIndex, { title, generate, count }] of KINDS.entries()) {
    it(`${title} match an evaluator in memory`, async () => {
      const choices = new Random(seed, appIndex, kindIndex);
      const viewers = USERS.map((user) => ({ user, visible: findVisibleRows(app, data, user) }));
      for (let done = 0; done < count; done++) {
        const { user, visible } = choices.pick(viewers);
        const run = generate(choices, models, visible);
        await variants.check(async (client) => void (await run(createAsk(client, user))));
      }
    });
  }
});

testEveryVariantWasUsed();
