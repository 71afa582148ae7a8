import { readFileSync } from "node:fs";
import { join } from "node:path";
import { useVariants } from "../properties/variants";
import type { Client } from "../support/api";
import { entities, seedLibrary } from "./cursor-app";

// Release eb0e27d made these cursors, and gave the rows on each side of them. Clients may still hold such cursors, so
// a failure here is never settled by making the file again.

interface ReleasedCursor {
  orderBy: string;
  /** Whether each sort key has a value or null at the cursor. */
  at: string;
  cursor: string;
  /** The ids on each side, in the list's order, with spaces between them. */
  before: string;
  after: string;
}

const released: Record<string, ReleasedCursor[]> = JSON.parse(
  readFileSync(join(__dirname, "released-cursors.json"), "utf8"),
);

const variants = useVariants({ entities, seed: seedLibrary });

const SELECTION = "{ edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } }";

type ReadPage = (client: Client, args: string) => Promise<any>;

const readAtRoot: ReadPage = async (client, args) => (await client.data(`{ books(${args}) ${SELECTION} }`)).books;

const readForOneBranch: ReadPage = async (client, args) =>
  (await client.data(`{ branch(id: 1) { books(${args}) ${SELECTION} } }`)).branch.books;

const readForAllBranches: ReadPage = async (client, args) =>
  (await client.data(`{ branches { books(${args}) ${SELECTION} } }`)).branches[0].books;

/** Follows the pages from a cursor to one end, and gives their ids in the list's order. */
async function walk(read: (window: string) => Promise<any>, start: string, isForward: boolean): Promise<string> {
  const ids: string[] = [];
  let cursor: string | undefined = start;
  // The bound ends a walk that goes in a circle.
  while (cursor && ids.length < 50) {
    const { edges, pageInfo } = await read(isForward ? `first: 6, after: "${cursor}"` : `last: 6, before: "${cursor}"`);
    const found = edges.map(({ node }: any) => node.id);
    if (isForward) {
      expect(pageInfo.hasPreviousPage).toBe(true);
      ids.push(...found);
      cursor = pageInfo.hasNextPage ? pageInfo.endCursor : undefined;
    } else {
      expect(pageInfo.hasNextPage).toBe(true);
      ids.unshift(...found);
      cursor = pageInfo.hasPreviousPage ? pageInfo.startCursor : undefined;
    }
  }
  return ids.join(" ");
}

describe.each([
  { place: "at the root", readPage: readAtRoot, cursors: released.books! },
  { place: "for one parent", readPage: readForOneBranch, cursors: released.booksOfBranch! },
  { place: "for several parents", readPage: readForAllBranches, cursors: released.booksOfBranch! },
])("a released cursor $place", ({ readPage, cursors }) => {
  test.each(cursors)("of the order $orderBy, at $at, continues both ways", ({ orderBy, cursor, before, after }) =>
    variants.check(async (client) => {
      const read = (window: string) => readPage(client, `orderBy: ${orderBy}, ${window}`);
      expect(await walk(read, cursor, true)).toBe(after);
      expect(await walk(read, cursor, false)).toBe(before);

      // Servers of two releases can share a walk only if both make the same cursor for a row.
      const { edges } = await read("first: 100");
      expect(edges.map((edge: any) => edge.cursor)).toContain(cursor);
    }),
  );
});
