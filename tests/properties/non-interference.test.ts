import fc from "fast-check";
import { arbitraryGroupArguments, arbitraryListArguments } from "./arbitrary-arguments";
import { aggregateQuery, arbitraryQuery, type Query } from "./arbitrary-query";
import { evaluate, evaluateGroups } from "./evaluator";
import { entities, roots, type Viewer } from "./newsroom";
import { ids, runs } from "./tables";
import { addToFailure, testEveryVariantWasUsed, useVariants, type VariantClient } from "./variants";
import { arbitraryViewer, arbitraryWorld, load, seenBy, swapSecrets, type World } from "./worlds";

jest.setTimeout(300_000);

const variants = useVariants({ entities });

async function loadEverywhere(world: World) {
  for (const dataSource of variants.dataSources) await load(dataSource, world);
}

// Loading a world costs more than a query, so each case has many queries. Shrinking such a case takes minutes, and the
// failing query is in the comparison's output anyway.
const parameters = (count: number) => ({ ...runs(count), endOnFailure: true, unbiased: true });
const twenty = <T>(arbitrary: fc.Arbitrary<T>) => fc.array(arbitrary, { minLength: 20, maxLength: 20 });

/** A query, and the schema that gets it in both worlds. */
interface Request extends Query {
  api: VariantClient;
}

async function ask({ api, source, variables }: Request, viewer: Viewer) {
  const { data, errors = [] } = await api.run(source, { variables, context: { ...viewer } });
  // Errors come in the order in which statements happened to finish.
  errors.sort((a, b) => String(a.path).localeCompare(String(b.path)));
  return { variant: api.variant.name, source, variables, data, errors };
}

/** Asks every query, and the next page of each root connection. */
async function askAll(queries: Request[], viewer: Viewer) {
  const responses = [];
  for (const query of queries) {
    const response = await ask(query, viewer);
    const cursor = response.data?.root?.pageInfo?.endCursor;
    responses.push(response);
    if (cursor) responses.push(await ask({ ...query, variables: { ...query.variables, cursor } }, viewer));
  }
  return responses;
}

it("gives a viewer the same responses, cursors and errors when only what they may not see changes", async () => {
  const anyQueries = twenty(fc.oneof(...roots.map(arbitraryQuery)));
  await fc.assert(
    fc.asyncProperty(
      arbitraryViewer,
      arbitraryWorld,
      arbitraryWorld,
      anyQueries,
      async (viewer, world, other, queries) => {
        const changed = swapSecrets(world, other, viewer);
        expect(changed).not.toEqual(world);

        const requests: Request[] = [];
        for (const query of queries) {
          for (const api of await variants.pick()) requests.push({ ...query, api });
        }

        await loadEverywhere(world);
        const before = await askAll(requests, viewer);
        await loadEverywhere(changed);
        const after = await askAll(requests, viewer);

        for (const [index, response] of before.entries()) {
          // A query that fails in both worlds would prove nothing, so only the refusal of `phone` may occur.
          const failures = response.errors.filter(
            ({ extensions }) => !/FORBIDDEN|UNAUTHENTICATED/.test(extensions?.code),
          );
          expect({ ...response, errors: failures, reported: variants.reported }).toEqual({
            ...response,
            errors: [],
            reported: [],
          });
          try {
            expect(after[index]).toEqual(response);
          } catch (error) {
            throw addToFailure(error, `Variant: ${response.variant}`, `Query: ${response.source}`);
          }
        }
      },
    ),
    parameters(10),
  );
});

it("filters and sorts as if the database held only what the viewer may see", async () => {
  const anyLists = twenty(
    fc.oneof(...roots.map((root) => arbitraryListArguments(root.model, 2).map((args) => ({ root, args })))),
  );
  await fc.assert(
    fc.asyncProperty(arbitraryViewer, arbitraryWorld, anyLists, async (viewer, world, lists) => {
      await loadEverywhere(world);
      const seen = seenBy(world, viewer);

      for (const { root, args } of lists) {
        const { model, list } = root;
        const source = `query ($where: ${model.name}Where, $orderBy: [${model.name}OrderBy!]) {
          rows: ${list}(where: $where, orderBy: $orderBy) { id }
        }`;
        const expected = ids(evaluate(model, seen[list], args));
        await variants.check(async (api) => {
          const { rows } = await api.data(source, { variables: { ...args }, context: { ...viewer } });
          expect({ list, args, rows }).toEqual({ list, args, rows: expected });
        });
      }
    }),
    parameters(18),
  );
});

it("searches and aggregates as if the database held only what the viewer may see", async () => {
  const anyGroups = twenty(
    fc.oneof(...roots.map((root) => arbitraryGroupArguments(root.model).map((args) => ({ root, args })))),
  );
  await fc.assert(
    fc.asyncProperty(arbitraryViewer, arbitraryWorld, anyGroups, async (viewer, world, groups) => {
      await loadEverywhere(world);
      const seen = seenBy(world, viewer);

      for (const { root, args } of groups) {
        const { model, list } = root;
        const { source, variables } = aggregateQuery(model, list, args);
        const expected = evaluateGroups(model, seen[list], args);
        await variants.check(async (api) => {
          const data = await api.data(source, { variables, context: { ...viewer } });
          expect({ list, args, ...data }).toEqual({ list, args, root: expected });
        });
      }
    }),
    parameters(10),
  );
});

testEveryVariantWasUsed();
