import { findColumn } from "../../model/key-columns";
import { type Column, type ColumnMetadata, type Model, withSupertypes } from "../../model/model";
import { getPrimaryKey, getStoredKey } from "../../query/keys/entity-keys";
import type { StoredKey } from "../../query/keys/key-values";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { lockTableStatement } from "../../query/statements/lock-statements";
import {
  deleteClosure,
  insertClosure,
  selectCyclicNodes,
  selectSecondRoot,
  type Tree,
  updateNumbers,
  updatePaths,
} from "../../query/statements/tree-statements";
import { readEntities } from "../../read/read-entities";
import type { Statement } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { hasColumn } from "../plan/relation-storage";
import type { WriteTransaction } from "../transaction/write-transaction";
import { incompleteWriteError } from "./write-checks";

/** A row that one write has put where its tree cannot have it. */
export interface TreeFault {
  readonly kind: "cycle" | "secondRoot";
  readonly tree: Tree;
  readonly entity: object;
}

interface Pending {
  readonly tree: Tree;
  readonly entities: Set<object>;
  hasMoves: boolean;
}

/** Keeps the paths, numbers and closure tables of `@Tree` entities true to their parent keys, through one write. */
export class TreeChanges {
  private readonly pending = new Map<Tree, Pending>();
  private readonly newRoots = new Map<Tree, object>();
  private readonly cycles = new Map<Tree, object>();

  constructor(private readonly transaction: WriteTransaction) {}

  /** Each of these three is called before the rows are written, and `refresh` afterwards. */
  async willInsert(model: Model, entities: readonly object[]): Promise<void> {
    const tree = treeOf(model);
    if (!tree || typeOf(tree) === "adjacency-list") return;
    await this.claim(tree, typeOf(tree) === "nested-set" ? "exclusive" : "shared");
    this.add(tree, entities, false);
    this.noteRoots(tree, entities);
  }

  async willUpdate(model: Model, changes: ReadonlyMap<object, readonly Column[]>): Promise<void> {
    const tree = treeOf(model);
    if (!tree) return;
    const changing = (keys: readonly Column[]): object[] =>
      [...changes]
        .filter(([, columns]) => columns.some((it) => hasColumn(keys, it)))
        .map(([entity]) => entity);
    const entities = changing([...tree.parentKey, ...tree.referenced]);
    if (entities.length === 0) return;
    await this.claim(tree, "exclusive");
    this.add(tree, entities, true);
    this.noteRoots(tree, changing(tree.parentKey));
  }

  async willRemove(model: Model, entities: readonly object[]): Promise<void> {
    const tree = treeOf(model);
    if (!tree || typeOf(tree) === "adjacency-list") return;
    const { onDelete } = tree.model.metadata.treeParentRelation!;
    const movesChildren = onDelete === "SET NULL" || onDelete === "DEFAULT";
    if (!movesChildren && typeOf(tree) !== "nested-set") return;
    await this.claim(tree, "exclusive");
    const keys = movesChildren
      ? entities.map((entity) => getStoredKey(entity, tree.referenced))
      : [];
    const link = storedValueLookup(tree.model, tree.parentKey, { skipVisibility: true });
    this.add(tree, (await readEntities(this.transaction, link, keys, { needs: [] })).flat(), true);
  }

  /** A tree that has a cycle waits, since a later row of the same write may resolve that. */
  async refresh(): Promise<void> {
    for (const { tree, entities, hasMoves } of [...this.pending.values()]) {
      const nodes = [...entities].map((entity) => getPrimaryKey(tree.model, entity));
      const [cyclic] = hasMoves ? await this.transaction.run(selectCyclicNodes(tree, nodes)) : [];
      if (cyclic) {
        this.cycles.set(tree, [...entities][(cyclic.n as number) - 1]!);
        continue;
      }
      this.cycles.delete(tree);
      this.pending.delete(tree);
      await this.derive(tree, nodes, hasMoves);
    }
  }

  /** For when all rows are written. */
  async findFault(): Promise<TreeFault | undefined> {
    for (const [tree, entity] of this.cycles) return { kind: "cycle", tree, entity };
    for (const [tree, entity] of this.newRoots) {
      const found = await this.transaction.run(selectSecondRoot(tree));
      if (found.length > 0) return { kind: "secondRoot", tree, entity };
    }
    return undefined;
  }

  /** Two moves that are each harmless can make a cycle together, and a row added during a move would get the old path. */
  private async claim({ model }: Tree, mode: "shared" | "exclusive"): Promise<void> {
    await this.transaction.run(lockTableStatement(model, mode));
  }

  private add(tree: Tree, entities: readonly object[], areMoved: boolean): void {
    const pending = getOrCreate(this.pending, tree, () => ({
      tree,
      entities: new Set<object>(),
      hasMoves: false,
    }));
    for (const entity of entities) pending.entities.add(entity);
    pending.hasMoves ||= areMoved && entities.length > 0;
  }

  /** TypeORM allows a nested set one root. */
  private noteRoots(tree: Tree, entities: readonly object[]): void {
    if (typeOf(tree) !== "nested-set") return;
    const root = entities.findLast((entity) => getStoredKey(entity, tree.parentKey).includes(null));
    if (root) this.newRoots.set(tree, root);
  }

  private async derive(tree: Tree, nodes: readonly StoredKey[], hasMoves: boolean): Promise<void> {
    switch (typeOf(tree)) {
      case "materialized-path":
        return this.runWhole(tree, updatePaths(tree, nodes));
      case "nested-set":
        return this.runWhole(tree, updateNumbers(tree, nodes));
      case "closure-table":
        if (hasMoves) await this.transaction.run(deleteClosure(tree, nodes));
        return this.runWhole(tree, insertClosure(tree, nodes));
      case "adjacency-list":
        return;
    }
  }

  private async runWhole({ model }: Tree, statement: Statement): Promise<void> {
    const [result] = await this.transaction.run(statement);
    if (result!.isComplete !== true) {
      throw incompleteWriteError(`update the whole tree of this ${model.name}`);
    }
  }
}

const trees = new WeakMap<Model, Tree | undefined>();

function treeOf(own: Model): Tree | undefined {
  const model = withSupertypes(own).find(
    ({ metadata }) => metadata.treeType && metadata.treeParentRelation,
  );
  if (!model) return undefined;
  return getOrCreate(trees, model, () => {
    const columnOf = ({ databaseName }: ColumnMetadata): Column => findColumn(model, databaseName)!;
    const { joinColumns } = model.metadata.treeParentRelation!;
    const referenced = joinColumns.map(({ referencedColumn }) => columnOf(referencedColumn!));
    return { model, parentKey: joinColumns.map(columnOf), referenced };
  });
}

function typeOf({ model }: Tree): NonNullable<Model["metadata"]["treeType"]> {
  return model.metadata.treeType!;
}
