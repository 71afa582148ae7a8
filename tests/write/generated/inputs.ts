import { columnsOf, hasPivot, type Reference, referencesFrom, referencesTo, type Table } from "./app";
import { CODE, toClient } from "./keys";
import type { Input, Step } from "./step";
import { childrenOf, newRow, type Row, rowNamed, rowsOf } from "./world";

/** Where an input stands. */
interface Place {
  depth: number;
  /** The link that its parent fills, with that parent. */
  via?: { reference: Reference; parent: Row };
  /** The name that it must give. */
  name?: string;
}

export const ROOT: Place = { depth: 0 };

const below = ({ depth }: Place, via?: Place["via"]): Place => ({ depth: depth + 1, via });
const nests = (step: Step, { depth }: Place) => depth < 2 && step.oneIn(depth === 0 ? 2 : 4);

/** Adds a row to the world, and gives the input that creates it. */
export function create(step: Step, table: Table, place: Place): { row: Row; input: Input } {
  const n = step.world.next++;
  const row = newRow(step.app, table, n);
  const isShared = place.via?.reference.kind === "shared";
  const isChosen = !isShared && !table.parts[0]!.generated;
  const input: Input = { ...(isChosen && step.keyOf(table, row)), label: row.label };
  if (!isChosen) row.key = undefined;
  if (table.hasCode && !step.oneIn(6)) input.code = Number((row.code = CODE.nth(n)));
  input.name = row.name = place.name ?? step.chooseName(table, row);
  if (step.oneIn(3)) input.note = row.note = chooseNote(step);
  if (step.oneIn(6)) input.active = row.active = false;
  step.send(table, row.note);
  if (table.trigger === "changes") row.note = row.note.toUpperCase();
  if (table.hasListener) row.touches = 1;
  step.world.rows.push(row);

  if (place.via) link(step, place.via.reference, row.links, place.via.parent);
  addOwners(step, table, row, row.links, input, place);
  addRelated(step, table, row, input, place);
  return { row, input };
}

/** Changes a row of the world, and gives the input that does, without the key. */
export function update(step: Step, table: Table, row: Row, place: Place): Input {
  const input: Input = {};
  if (place.name) input.name = place.name;
  else if (step.oneIn(2)) input.name = step.oneIn(6) ? row.name : step.chooseName(table, row);
  if (step.oneIn(3)) input.note = chooseNote(step);
  if (step.oneIn(8)) input.active = !row.active;
  if (table.unique === "partial" && (input.active || (input.name && !row.active))) step.riskTakenName(table);
  const values = { ...input, links: { ...row.links } };
  if (table.hasVersion && step.oneIn(3)) {
    input.version = step.oneIn(8) ? row.version + 1 : row.version;
    if (input.version !== row.version) step.fail("CONFLICT");
  }

  addOwners(step, table, row, values.links, input, place);
  const { changeCount } = step;
  addRelated(step, table, row, input, place);
  const hasOwnChanges = JSON.stringify({ ...row, ...values }) !== JSON.stringify(row);
  if (hasOwnChanges || (table.hasVersion && step.changeCount > changeCount)) step.update(table, row, values);
  return input;
}

const chooseNote = (step: Step) => (step.oneIn(12) ? "frozen" : step.pick(["", "a", "A", "b"]));
const isNew = (step: Step, row: Row) => !rowNamed(step.before, row.label);

function link(step: Step, reference: Reference, links: Row["links"], owner: Row): void {
  if (reference.isByCode && owner.code === null) step.fail("BAD_USER_INPUT");
  links[reference.name] = owner.label;
}

function addOwners(step: Step, table: Table, row: Row, links: Row["links"], input: Input, place: Place): void {
  for (const reference of referencesFrom(step.app, table)) {
    if (reference === place.via?.reference || reference.inverse === "detail") continue;
    const isNeeded = isNew(step, row) && (!reference.isOptional || (table.tree === "nested-set" && !step.oneIn(8)));
    if (!isNeeded && !nests(step, place)) continue;
    if (reference.hasProperty) giveForeignKey(step, reference, links, input, isNeeded);
    else input[reference.name] = writeOwner(step, reference, row, links, place, isNeeded);
  }
}

function giveForeignKey(step: Step, reference: Reference, links: Row["links"], input: Input, isNeeded: boolean): void {
  const [{ column, part }] = columnsOf(reference) as [ReturnType<typeof columnsOf>[0]];
  const owners = rowsOf(step.world, reference.targets[0]!).filter(({ code }) => !reference.isByCode || code !== null);
  const owner = step.takeVisible(owners);
  if (owner) {
    input[column] = toClient(part, reference.isByCode ? owner.code! : owner.key![0]!);
    links[reference.name] = owner.label;
  } else if (reference.isOptional) input[column] = links[reference.name] = null;
  else if (isNeeded) {
    input[column] = toClient(part, part.nth(900));
    step.fail("NOT_FOUND");
  }
}

function writeOwner(step: Step, reference: Reference, row: Row, links: Row["links"], place: Place, isNeeded: boolean) {
  const present = rowNamed(step.world, links[reference.name]);
  const operations = isNew(step, row)
    ? ["connect", "connect", "create"]
    : ["connect", "create", "update", "disconnect"];
  const operation = step.pick(operations);
  const isPresent = operation === "update" && present !== undefined;
  const target = isPresent ? reference.targets.find((it) => it.name === present.table)! : step.pick(reference.targets);
  const wrap = (value: Input) => (reference.kind === "polymorphic" ? { [target.name]: value } : value);

  if (operation === "disconnect" && reference.isOptional) {
    links[reference.name] = null;
    return wrap({ disconnect: true });
  }
  if (isPresent && step.takeVisible([present])) return wrap({ update: update(step, target, present, below(place)) });
  const stored = operation === "create" && place.depth < 2 ? undefined : step.takeVisible(rowsOf(step.world, target));
  if (stored) {
    link(step, reference, links, stored);
    return wrap({ connect: step.idOf(target, stored) });
  }
  if (place.depth >= 3 && (!isNeeded || reference.isOptional)) return undefined;
  const created = create(step, target, below(place));
  link(step, reference, links, created.row);
  return wrap({ create: created.input });
}

function addRelated(step: Step, table: Table, row: Row, input: Input, place: Place): void {
  for (const reference of referencesTo(step.app, table)) {
    if (!reference.inverse || !nests(step, place)) continue;
    const inner = below(place, { reference, parent: row });
    input[reference.inverse] = reference.inverse === "detail" ? writeDetail(step, inner) : writeChildren(step, inner);
  }
  if (table === step.app.item && nests(step, place)) input.tags = writeTags(step, row, below(place));
}

function writeChildren(step: Step, place: Place): Input {
  const { reference, parent } = place.via!;
  const { table, name } = reference;
  const input: Input = {};
  const add = (operation: string, item: unknown) => (input[operation] ??= []).push(item);
  const forStored = ["update", "upsert", "delete", ...(reference.isOptional ? ["disconnect"] : [])];
  for (let count = step.pick([1, 2, 3]); count > 0; count--) {
    const operation = step.pick(["create", "connect", ...(isNew(step, parent) ? [] : forStored)]);
    if (operation === "create") {
      add(step.pick(["create", "upsert"]), create(step, table, place).input);
      continue;
    }
    const isAnyRow = operation === "connect" || step.oneIn(12);
    const rows = isAnyRow ? rowsOf(step.world, table) : childrenOf(step.world, reference, parent);
    const child = operation === "upsert" ? step.take(rows, false) : step.takeVisible(rows);
    if (!child) continue;
    const isOwn = child.links[name] === parent.label;
    if (operation !== "connect" && !isOwn) step.fail("NOT_FOUND");
    if (operation === "update" || operation === "upsert") {
      add(operation, { ...step.keyOf(table, child), ...update(step, table, child, place) });
      continue;
    }
    add(operation, step.idOf(table, child));
    const links = { ...child.links, [name]: null };
    if (operation === "delete") step.delete(table, child);
    if (operation === "connect" && !isOwn) link(step, reference, links, parent);
    if (operation === "disconnect" || (operation === "connect" && !isOwn)) step.update(table, child, { links });
  }
  return input;
}

function writeDetail(step: Step, place: Place): Input | undefined {
  const { reference, parent } = place.via!;
  const { table, isOptional } = reference;
  const [present] = childrenOf(step.world, reference, parent);
  if (present && !step.take([present], true)) return undefined;
  const isLive = present !== undefined && !present.isDeleted;
  const operation = step.pick(isLive ? ["create", "update", "upsert", "delete"] : ["create", "upsert"]);
  if (operation === "delete") {
    step.delete(table, present!);
    return { delete: true };
  }
  if (operation !== "create" && (isLive || (present && !isOptional))) {
    if (!isLive) step.update(table, present, { isDeleted: false });
    const input = update(step, table, present, place);
    // The client knows the version from before the restore.
    if (input.version !== undefined && !isLive) input.version--;
    return { [operation]: input };
  }
  if (present && isOptional) step.update(table, present, { links: { owner: null } });
  else if (present) step.fail("CONFLICT");
  return { [operation]: create(step, table, place).input };
}

function writeTags(step: Step, item: Row, place: Place): Input {
  const { app, world } = step;
  const input: Input = {};
  const add = (operation: string, value: unknown) => (input[operation] ??= []).push(value);
  const pairOf = (tag: Row) => world.pairs.find((it) => it.item === item.label && it.tag === tag.label);
  const linked = () => rowsOf(world, app.tag).filter((tag) => pairOf(tag)?.isDeleted === false);

  /** Links the tag, and gives what the input says of the pivot. */
  const attach = (tag: Row): Input => {
    const own = hasPivot(app) && step.oneIn(2) ? { weight: step.pick([0, 1, 2]) } : {};
    const before = pairOf(tag);
    const after = { item: item.label, tag: tag.label, weight: 0, ...before, ...own, isDeleted: false };
    if (JSON.stringify(before) !== JSON.stringify(after)) step.changeCount++;
    world.pairs = [...world.pairs.filter((pair) => pair !== before), after];
    return own;
  };
  const detach = (tag: Row): void => {
    step.changeCount++;
    if (app.junction === "soft pivot") pairOf(tag)!.isDeleted = true;
    else world.pairs = world.pairs.filter((pair) => pair !== pairOf(tag));
  };
  const connect = (tag: Row) => {
    const own = attach(tag);
    return hasPivot(app) ? { ...step.keyOf(app.tag, tag), ...own } : step.idOf(app.tag, tag);
  };

  if (step.oneIn(4) && !linked().some((tag) => step.isNamed(tag))) {
    const kept = [1, 2].flatMap(() => step.takeVisible(rowsOf(world, app.tag)) ?? []);
    for (const tag of linked().filter((it) => !kept.includes(it) && step.take([it], false))) detach(tag);
    return { sync: kept.map(connect) };
  }
  for (let count = step.pick([1, 2, 3]); count > 0; count--) {
    const operation = step.pick([
      "create",
      "connect",
      ...(isNew(step, item) ? [] : ["update", "disconnect", "delete"]),
    ]);
    if (operation === "create") {
      const created = create(step, app.tag, place);
      add("create", { ...created.input, ...attach(created.row) });
      continue;
    }
    const tag = step.takeVisible(operation === "connect" ? rowsOf(world, app.tag) : linked());
    if (!tag) continue;
    if (operation === "connect") add(operation, connect(tag));
    else if (operation === "update")
      add(operation, { ...step.keyOf(app.tag, tag), ...update(step, app.tag, tag, place), ...attach(tag) });
    else add(operation, step.idOf(app.tag, tag));
    if (operation === "disconnect") detach(tag);
    if (operation === "delete") step.delete(app.tag, tag);
  }
  return input;
}
