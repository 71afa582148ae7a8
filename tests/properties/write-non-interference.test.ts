import fc from "fast-check";
import { arbitraryMutation, type Leaves, type Mutation } from "./arbitrary-mutation";
import { runs } from "./tables";
import { type App, arbitraryApp, entitiesOf } from "./tenant-apps";
import { arbitraryRoles, arbitrarySecrets, firstNewKey, keyIn, loadWorld, MARK, NAMES } from "./tenant-worlds";
import { prepareKeys, readVictim, type Secrets, startStep } from "./tenant-worlds";
import { addToFailure, shareVariants, testEveryVariantWasUsed, useVariants } from "./variants";
import type { VariantClient } from "./variants";

jest.setTimeout(300_000);

const EVERYTHING = `{
  seats { id mark } tags { id mark } tasks { id mark tags { id mark } } comments { id mark }
  projects { id mark name tags { id mark } }
}`;

function leavesOf(app: App): Leaves {
  const among = (...keys: number[]) => fc.constantFrom(...keys.map((key) => String(keyIn(app, key))));
  return (path) => {
    const name = path.at(-1);
    if (name === "role") return fc.constantFrom("admin", "admin", "member");
    if (name === "name") return fc.constantFrom(...NAMES);
    const relation = path.findLast((it) =>
      /^(person|people|firms?|updatePerson|projects?|tasks?|tags|comments|seats)$/.test(it),
    );
    if (/person|people/i.test(relation ?? "")) return among(1, 1, 1, 2);
    // docs/guarantees.md admits that an upsert tells whether a UUID is taken.
    const isUpsert = name === "id" && /^upsert/.test(path.length > 3 ? path.at(-2)! : path[0]!);
    if (isUpsert && app.keys === "uuid") return among(1, 1, 2, 9, firstNewKey(0));
    return among(1, 1, 1, 1, 1, 1, 1, 2, 3, 3, 3, 4, firstNewKey(0));
  };
}

/** Seats give rights, so they deserve the most tries. */
const weightOf = (field: string) => (/Seat|Person/.test(field) ? 3 : 1);

const succeeded = new Set<string>();

// Only the number of apps grows with the scale.
const apps = fc.sample(arbitraryApp, { ...runs(8), unbiased: true });

describe.each(apps)("in the app %j", (app) => {
  // The steps build on each other, so an app has one database. Every second one has indexes.
  const index = apps.indexOf(app);
  const variants = useVariants({
    entities: entitiesOf(app),
    seed: (dataSource) => prepareKeys(dataSource, app),
    variants: shareVariants(Math.floor(index / 2), 4).filter(({ hasIndexes }) => hasIndexes === (index % 2 === 1)),
  });
  let clients: VariantClient[] = [];

  beforeAll(async () => {
    clients = await variants.all();
  });

  /** The variants take turns, and a step has the same one in both worlds. */
  const clientAt = (step: number) => clients[step % clients.length] as VariantClient;

  /** Sends the mutations as the outsider, and gives all that they get to know. */
  async function play(mutations: Mutation[], roles: (string | null)[], secrets: Secrets) {
    const dataSource = variants.dataSources[0]!;
    await loadWorld(dataSource, app, roles, secrets);
    const victim = await readVictim(dataSource, app);
    const answers: unknown[] = [];
    for (const [step, { field, source, variables }] of mutations.entries()) {
      const user = await startStep(dataSource, app, step);
      const { data, errors } = await clientAt(step).run(source, { variables, context: { user } });
      answers.push({ field, variables, data, errors });
      // A mutation that is not valid GraphQL would prove nothing.
      expect({ hasRun: data !== undefined, errors, reported: variants.reported }).toEqual({
        hasRun: true,
        errors,
        reported: [],
      });
      expect({ field, variables, victim: await readVictim(dataSource, app) }).toEqual({ field, variables, victim });
      if (!errors) succeeded.add(field).add(JSON.stringify(variables));
    }
    answers.push(
      await clientAt(mutations.length).data(EVERYTHING, { context: { user: await startStep(dataSource, app, 99) } }),
    );
    expect(JSON.stringify(answers)).not.toContain(MARK);
    return answers;
  }

  it("an outsider changes no row of a firm, sees none, and gets answers that do not depend on them", async () => {
    const mutation = arbitraryMutation(clientAt(0).schema, leavesOf(app), weightOf);
    const sequence = fc.array(mutation, { minLength: 25, maxLength: 25 });
    await fc.assert(
      fc.asyncProperty(
        sequence,
        arbitraryRoles,
        arbitrarySecrets,
        arbitrarySecrets,
        async (mutations, roles, one, other) => {
          // One world has all the victim's rows, so that the two differ more often than not.
          const first = await play(mutations, roles, { ...one, count: 2 });
          const second = await play(mutations, roles, other);
          for (const [step, answer] of first.entries()) {
            try {
              expect(second[step]).toEqual(answer);
            } catch (error) {
              throw addToFailure(error, `Variant: ${clientAt(step).variant.name}`);
            }
          }
        },
      ),
      // Shrinking takes minutes, and the failing mutation is in the comparison's output.
      { seed: runs(1).seed + JSON.stringify(app).length, numRuns: 5, endOnFailure: true, unbiased: true },
    );
  });
});

it("each kind of write also succeeded, where the outsider had the right", () => {
  const kinds = [/^create.*s$/, /^update.*s$/, /^upsert/, /^delete/, /"create"/, /"upsert"/, /"update"/, /"sync"/];
  const relations = [/"(firms|people)"/, /"subject"/, /"comments"/, /"tags"/];
  const missing = [...kinds, ...relations].filter((kind) => ![...succeeded].some((it) => kind.test(it)));
  expect(missing).toEqual([]);
});

testEveryVariantWasUsed();
