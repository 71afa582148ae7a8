import { chinookSql, TRACKS } from "../runner/chinook.mjs";
import { compare } from "../runner/compare.mjs";
import { fresnel, trackIds } from "../runner/contenders.mjs";
import { atLeast } from "../runner/markdown.mjs";
import { query } from "../runner/postgres.mjs";

const WORKLOAD = "nested-create";
const LINES = 5;
const MUTATION = `mutation ($input: CreateCustomerInput!) {
  createCustomer(input: $input) { id firstName email invoices { id invoiceDate total lines { id unitPrice quantity } } }
}`;

const bodies = trackIds(100, TRACKS - LINES).map((firstTrack, index) => {
  const lines = Array.from({ length: LINES }, (_, line) => ({
    track: { connect: firstTrack + line },
    unitPrice: "0.99",
    quantity: line + 1,
  }));
  const invoice = { invoiceDate: "2026-01-02T03:04:05.000Z", total: "14.85", lines: { create: lines } };
  const input = {
    firstName: "Ada",
    lastName: "Lovelace",
    email: `ada${index}@example.com`,
    invoices: { create: [invoice] },
  };
  return { query: MUTATION, variables: { input } };
});

export async function write(bench) {
  // Each writes to a new database of its own, so that neither meets the rows of the other.
  const contender = async (name, script, database) => {
    const url = await bench.postgres.database(database, [chinookSql()], { fresh: true });
    return { ...fresnel(name, script, url), requests: () => bodies };
  };
  const ours = await contender("fresnel-create", "create", "write");
  const byHand = await contender("hand-written-create", "create-by-hand", "write_by_hand");
  const { ratio, blocks } = await compare([ours, byHand], [WORKLOAD], bench, lastCustomer);
  return {
    title: "A nested create",
    blocks,
    targets: ratio
      ? [atLeast("Nested create over hand-written code", ratio(ours.name, byHand.name, WORKLOAD), 0.9)]
      : [],
  };
}

/** The newest customer as stored, in the shape of the response. A row that differs from the input is left out. */
function lastCustomer({ databaseUrl }, _workload, { variables: { input } }) {
  const [invoice] = input.invoices.create;
  return query(
    databaseUrl,
    `SELECT customer_id, first_name, email, invoice_id, invoice_date::text, total,
        (SELECT json_agg(json_build_array(invoice_line_id, unit_price, quantity) ORDER BY invoice_line_id)
          FROM invoice_line l WHERE l.invoice_id = i.invoice_id AND track_id = ($1::int[])[quantity]) AS lines
      FROM customer JOIN invoice i USING (customer_id)
      WHERE customer_id = (SELECT max(customer_id) FROM customer) AND email = $2 AND total = $3 AND invoice_date = $4`,
    [invoice.lines.create.map(({ track }) => track.connect), input.email, invoice.total, invoice.invoiceDate],
  );
}
