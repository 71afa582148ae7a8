import fc from "fast-check";

/** Shelves, their books and the books' tags. Names are unique across all three, and stand in for ids. */
export interface World {
  shelves: Row[];
  books: Book[];
  tags: Row[];
}
type Row = { name: string };
type Book = Row & { shelf: Row | null; tags: Row[] };

export const FIRST_ROWS = `
  INSERT INTO shelf VALUES (1, 's1'), (2, 's2');
  INSERT INTO book VALUES (1, 'b1', 1), (2, 'b2', 1), (3, 'b3', 2), (4, 'locked', 2), (5, 'b5', NULL);
  INSERT INTO tag VALUES (1, 't1'), (2, 't2'), (3, 't3');
  INSERT INTO tagging (book, tag) VALUES (1, 1), (1, 2), (2, 2), (3, 3)`;

export function firstWorld(): World {
  const [s1, s2, t1, t2, t3] = ["s1", "s2", "t1", "t2", "t3"].map((name) => ({ name })) as [Row, Row, Row, Row, Row];
  const book = (name: string, shelf: Row | null, ...tags: Row[]) => ({ name, shelf, tags });
  return {
    shelves: [s1, s2],
    books: [book("b1", s1, t1, t2), book("b2", s1, t2), book("b3", s2, t3), book("locked", s2), book("b5", null)],
    tags: [t1, t2, t3],
  };
}

export function describeWorld({ shelves, books, tags }: World): string[] {
  return [
    ...shelves.map(({ name }) => `shelf ${name}`),
    ...tags.map(({ name }) => `tag ${name}`),
    ...books.map(({ name, shelf }) => `book ${name} on ${shelf?.name ?? "nothing"}`),
    ...books.flatMap((book) => book.tags.map((tag) => `${book.name} has ${tag.name}`)),
  ].sort();
}

/** The choices that make one operation. Rows are picked by position, so that any step fits any world. */
interface Choice {
  operation: string;
  pick: number;
  fault: "none" | "invalid" | "duplicate" | "stranger";
  nested: Choice[];
}

function arbitraryChoice(operations: string[], nested: fc.Arbitrary<Choice[]>): fc.Arbitrary<Choice> {
  return fc.record({
    operation: fc.constantFrom(...operations),
    pick: fc.nat(59),
    fault: fc.oneof(
      { arbitrary: fc.constant("none" as const), weight: 12 },
      { arbitrary: fc.constantFrom("invalid", "duplicate", "stranger"), weight: 1 },
    ),
    nested,
  });
}

const OPERATIONS = ["create", "connect", "update", "upsert", "disconnect", "delete"];
const tagChoice = arbitraryChoice([...OPERATIONS, "sync"], fc.constant([]));
const bookChoice = arbitraryChoice(OPERATIONS, fc.array(tagChoice, { maxLength: 3 }));
export const arbitraryStep = arbitraryChoice(["update", "create"], fc.array(bookChoice, { maxLength: 4 }));

/** Where an id belongs in an input. */
class Reference {
  constructor(readonly name: string) {}
}
type Input = Record<string, unknown>;

/**
 * Turns a step into a shelf's input, and gives the world that follows unless there are `failures`. No row is named
 * twice, so the outcome does not depend on the order of the operations.
 */
export function applyMutation(before: World, step: Choice, stepIndex: number) {
  const next = structuredClone(before);
  const unused = new Set<Row>([...next.books, ...next.tags]);
  const failures: string[] = [];
  let names = 0;

  function take<T extends Row>(rows: T[], pick: number): T | undefined {
    const candidates = rows.filter((row) => unused.has(row));
    const row = candidates[pick % candidates.length];
    if (row) unused.delete(row);
    return row;
  }

  function rename(row: Row, siblings: Row[], { fault, pick }: Choice): Input {
    const twin = fault === "duplicate" ? take(siblings, pick) : undefined;
    if (twin || fault === "invalid") failures.push("BAD_USER_INPUT");
    row.name = twin?.name ?? (fault === "invalid" ? "a name that is too long" : `n${stepIndex}.${names++}`);
    return { name: row.name };
  }

  function writeTags(book: Book, choices: Choice[], isNew: boolean): Input {
    const sync = choices.find(({ operation }) => operation === "sync");
    if (sync) {
      book.tags = [take(next.tags, sync.pick), take(next.tags, sync.pick)].filter((tag) => tag !== undefined);
      return { sync: book.tags.map(({ name }) => new Reference(name)) };
    }
    return writeRelation(choices, isNew, {
      rows: next.tags,
      make: () => ({ name: "" }),
      has: (tag) => book.tags.includes(tag),
      link: (tag, linked) => (book.tags = [...book.tags.filter((other) => other !== tag), ...(linked ? [tag] : [])]),
      write: (tag, choice) => rename(tag, next.tags, choice),
    });
  }

  function writeRelation<T extends Row>(choices: Choice[], parentIsNew: boolean, relation: Relation<T>): Input {
    const input: Record<string, unknown[]> = {};
    for (const choice of choices) {
      const { pick, fault } = choice;
      const operation = parentIsNew && choice.operation !== "connect" ? "create" : choice.operation;
      const add = (item: unknown) => (input[operation] ??= []).push(item);

      if (operation === "create" || (operation === "upsert" && pick % 2 === 0)) {
        const row = relation.make();
        add(relation.write(row, choice, true));
        relation.rows.push(row);
        relation.link(row, true);
        continue;
      }

      const wantsOwn = operation !== "connect" && fault !== "stranger";
      const candidates = relation.rows.filter((candidate) => relation.has(candidate) === wantsOwn);
      const row = take(candidates, pick);
      if (!row) continue;
      const id = new Reference(row.name);
      if (operation !== "connect" && !wantsOwn) failures.push("NOT_FOUND");
      else if (row.name === "locked") failures.push("FORBIDDEN");

      if (operation === "update" || operation === "upsert") add({ id, ...relation.write(row, choice, false) });
      else {
        add(id);
        relation.link(row, operation === "connect");
      }
      if (operation === "delete") relation.rows.splice(relation.rows.indexOf(row), 1);
    }
    return input;
  }

  const isNew = step.operation === "create";
  const shelf = isNew ? { name: "" } : next.shelves[step.pick % next.shelves.length]!;
  const id = isNew ? undefined : new Reference(shelf.name);
  if (isNew) next.shelves.push(shelf);
  const books = writeRelation<Book>(step.nested, isNew, {
    rows: next.books,
    make: () => ({ name: "", shelf: null, tags: [] }),
    has: (book) => book.shelf === shelf,
    link: (book, linked) => (book.shelf = linked ? shelf : null),
    write: (book, choice, bookIsNew) => ({
      ...rename(book, next.books, choice),
      tags: writeTags(book, choice.nested, bookIsNew),
    }),
  });
  for (const book of next.books) book.tags = book.tags.filter((tag) => next.tags.includes(tag));

  return { next, failures, input: { id, input: { ...rename(shelf, [], step), books } } };
}

interface Relation<T> {
  rows: T[];
  make(): T;
  has(row: T): boolean;
  link(row: T, linked: boolean): unknown;
  write(row: T, choice: Choice, isNew: boolean): Input;
}

export function toMutation(input: Input, ids: Map<unknown, unknown>): { source: string; variables: Input } {
  const json = JSON.stringify(input, (_key, value) => (value instanceof Reference ? ids.get(value.name) : value));
  return {
    source: input.id
      ? `mutation ($id: ID!, $input: UpdateShelfInput!) { updateShelf(id: $id, input: $input) { id } }`
      : `mutation ($input: CreateShelfInput!) { createShelf(input: $input) { id } }`,
    variables: JSON.parse(json),
  };
}
