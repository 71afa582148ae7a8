import type { Client } from "../support/api";
import { entities, options, seedNotebook } from "./kept/notebook";
import * as values from "./kept/values";
import type { Form, Forms } from "./kept/values";
import { Random } from "./random";
import type { Input } from "./shape";
import { runs, seed } from "./tables";
import { addToFailure, useVariants } from "./variants";

jest.setTimeout(300_000);

const variants = useVariants({ entities, options, seed: seedNotebook });

const ROUNDS = 8;
const STEPS_PER_ROUND = 10;

/** The type and the forms of each variable that a document below can use. */
const VARIABLES: Record<string, [type: string, forms: Forms]> = {
  where: ["NoteWhere", values.noteWhere],
  otherWhere: ["NoteWhere", values.noteWhere],
  writerWhere: ["WriterWhere", values.writerWhere],
  orderBy: ["[NoteOrderBy!]", values.noteOrder],
  writerOrder: ["[WriterOrderBy!]", values.writerOrder],
  groupBy: ["[NoteGroupBy!]", values.groupBy],
  trashed: ["Trashed", values.trashed],
  search: ["String", values.search],
  id: ["ID!", values.id],
  size: ["Int", values.size],
  page: ["Int", values.page],
  a: ["Int", values.integer],
  b: ["Int", values.integer],
  c: ["Int", values.integer],
  list: ["[Int!]", values.integers],
  flag: ["Boolean", values.boolean],
  otherFlag: ["Boolean", values.boolean],
  date: ["DateTime", values.date],
  text: ["String", values.text],
  json: ["JSON", values.json],
  include: ["Boolean!", values.condition],
  // The test replaces `true` with a cursor from an earlier answer.
  cursor: ["String", { valid: [() => true, () => true, (random) => random.chance(0.7) || null], invalid: [() => "x"] }],
};

const connection = "{ edges { cursor node { id secret } } totalCount pageInfo { hasNextPage hasPreviousPage } }";

const OPERATIONS: Record<string, string> = {
  "a list": `query {
    notes(where: $where, orderBy: $orderBy, limit: $size, trashed: $trashed) { id secret writer { id noteCount } }
  }`,
  "a search": "query { notes(where: $where, search: $search, limit: $size) { id secret } }",
  "variables inside a filter": `query {
    one: notes(where: { stars: { notEqual: $a, notIn: $list }, not: { secret: { equal: $b }, id: { lessThan: 20 } } }) { id }
    two: notes(where: { anyOf: [{ pinned: { equal: $flag } }, { writtenAt: { equal: $date } }] }) { id }
    three: notes(where: { text: { contains: $text, ignoreCase: $otherFlag }, editor: { exists: $flag } }) { id }
    four: notes(where: { details: { path: { keys: ["a"], notEqual: $json } } }) { id }
  }`,
  shorthands: `query {
    one: notes(since: $date, pinnedOnly: $flag, starsAbove: $a) { id }
    two: notes(level: $b, near: $c) { id }
  }`,
  "a row by id": `query {
    note(id: $id) {
      id secret editor @include(if: $include) { id topSecret notes(limit: $size) { id } }
      subject { ... on Writer { id level } ... on Note { id secret } }
    }
  }`,
  "numbered pages": `query {
    notePage(where: $where, orderBy: $orderBy, first: $size, page: $page) {
      data { id secret } paginatorInfo { hasMorePages total @include(if: $include) }
    }
  }`,
  "a connection, forward": `query {
    noteConnection(where: $where, orderBy: $orderBy, first: $size, after: $cursor) ${connection}
  }`,
  "a connection, backward": `query { noteConnection(orderBy: $orderBy, last: $size, before: $cursor) ${connection} }`,
  "a relation's connection": `query {
    writers { id edits(where: $where, orderBy: $orderBy, first: $size, after: $cursor) ${connection} }
  }`,
  "relations and computed fields": `query {
    writers(where: $writerWhere, orderBy: $writerOrder) {
      id topSecret one: noteCount(above: $a) two: noteCount(above: $b)
      some: notes(where: $where, limit: $size) { id secret }
      others: notes(where: $otherWhere, limit: 2) { id secret }
    }
  }`,
  aggregates: `query {
    notesAggregate(where: $where, search: $search, groupBy: $groupBy) {
      group { stars secret pinned writerId } count sum { secret }
    }
  }`,
  "a mutation": `mutation {
    updateNote(id: $id, input: { touched: true }) { id secret writer { notes(where: $where) { id } } }
  }`,
};

/** Draws the variables or the verdicts of one request after another. Most keep their form, and only change values. */
class Draw {
  private readonly current = new Map<string, Form>();

  constructor(
    private readonly random: Random,
    private readonly forms: Record<string, Forms>,
  ) {}

  next(): Input {
    const entries = Object.entries(this.forms);
    const drawn: Input = {};
    for (const [name, { valid, invalid }] of entries) {
      if (!this.current.has(name) || this.random.chance(0.2 / entries.length)) {
        this.current.set(name, this.random.pick(valid));
      }
      const isInvalid = invalid && this.random.chance(0.1 / entries.length);
      const form = isInvalid ? this.random.pick(invalid) : (this.current.get(name) as Form);
      const value = form(this.random);
      if (value !== undefined) drawn[name] = value;
    }
    return drawn;
  }
}

interface Request {
  variables: Input;
  user: Input;
}

let documentCount = 0;

/** The same operation in a text that the executor has not seen, and so parses into a new document. */
const asNewDocument = (source: string) => `${source} # ${documentCount++}`;

async function ask(client: Client, source: string, { variables, user }: Request) {
  const { data, errors } = await client.run(source, { variables, context: { user } });
  // Errors come in the order in which statements happened to finish.
  return { data, errors: errors?.sort((a, b) => String(a.path).localeCompare(String(b.path))) };
}

function findCursors(data: unknown): string[] {
  return JSON.stringify(data ?? null).match(/(?<="cursor":")[^"]+/g) ?? [];
}

/** Sends many requests with one document, some of them at once, and gives the answers. */
async function playRound(client: Client, source: string, forms: Record<string, Forms>, random: Random) {
  const keptSource = asNewDocument(source);
  const variableDraw = new Draw(random, forms);
  const verdictDraw = new Draw(random, values.verdicts);
  const cursorsByOrder = new Map<string, string[]>();
  const cursorsFor = ({ orderBy }: Input) => cursorsByOrder.get(JSON.stringify(orderBy)) ?? [];
  const sent: Request[] = [];
  const answers = [];

  function drawRequest(): Request {
    const variables = variableDraw.next();
    if (variables.cursor === true) variables.cursor = random.pick([null, ...cursorsFor(variables)]);
    return { variables, user: verdictDraw.next() };
  }

  for (let step = 0; step < STEPS_PER_ROUND; step++) {
    const requests = random.list(1, random.pick([1, 1, 3]), drawRequest);
    const kept = await Promise.all(requests.map((request) => ask(client, keptSource, request)));
    for (const [index, request] of requests.entries()) {
      sent.push(request);
      const fresh = await ask(client, asNewDocument(source), request);
      try {
        expect(kept[index]).toEqual(fresh);
      } catch (error) {
        throw addToFailure(error, `Seed: PROPERTY_SEED=${seed}`, `Query: ${source}`, ...sent.map(printRequest));
      }
      const { variables } = request;
      cursorsByOrder.set(JSON.stringify(variables.orderBy), [...cursorsFor(variables), ...findCursors(fresh.data)]);
      answers.push(fresh);
    }
  }
  return answers;
}

function printRequest(request: Request, index: number): string {
  return `Request ${index + 1}: ${JSON.stringify(request, (key, value) => (key === "build" ? "raw SQL" : value))}`;
}

for (const [index, [title, operation]] of Object.entries(OPERATIONS).entries()) {
  it(`answers a document with ${title} as if it were new, whatever it was run with before`, async () => {
    const variables = Object.entries(VARIABLES).filter(([name]) => new RegExp(`\\$${name}\\b`).test(operation));
    const declarations = variables.map(([name, [type]]) => `$${name}: ${type}`).join(", ");
    const source = operation.replace("{", () => `(${declarations}) {`);
    const forms = Object.fromEntries(variables.map(([name, [, forms]]) => [name, forms]));
    const random = new Random(seed, index);

    const answers = [];
    for (let round = 0; round < runs(ROUNDS).numRuns; round++) {
      // The first has all rewrites on, as an app does, so it gets more rounds.
      const clients = await variants.pick();
      const client = random.pick([clients[0]!, ...clients]);
      try {
        answers.push(...(await playRound(client, source, forms, random)));
      } catch (error) {
        throw addToFailure(error, `Variant: ${client.variant.name}`);
      }
    }

    // Answers that all fail, or that are all alike, would prove nothing.
    const successes = answers.filter(({ errors }) => !errors).map(({ data }) => JSON.stringify(data));
    expect(new Set(successes).size).toBeGreaterThan(10);
  });
}
