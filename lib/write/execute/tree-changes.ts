import { getDialect } from "../../dialect/get-dialect";
import type { Tree, TreeWrites } from "../../dialect/writes";
import { findColumn } from "../../model/key-columns";
import { type Column, type ColumnMetadata, type Model, withSupertypes } from "../../model/model";
import { getPrimaryKey, getStoredKey } from "../../query/keys/entity-keys";
import { storedValueLookup } from "../../query/rows/row-lookup";
import { readEntities } from "../../read/read-entities";
import type { StoredKey } from "../../sql/key-values";
import { getOrCreate } from "../../util/collections";
import { hasColumn } from "../plan/relation-storage";
import type { WriteTransaction } from "../transaction/write-transaction";
import { incompleteWriteError } from "./write-checks";

/** A node that a write has put in a position that its tree does not allow. */
export interface TreeViolation {
  readonly kind: "cycle" | "secondRoot";
  readonly tree: Tree;
  readonly entity: object;
}

/** The nodes of one tree whose derived data is out of date. */
interface PendingNodes {
  readonly tree: Tree;
  readonly entities: Set<object>;
  /** Whether any of them is a stored node that has moved, as opposed to a new one. */
  hasMoves: boolean;
}

/** The columns that an update changes, by entity. */
type ChangedColumns = ReadonlyMap<object, readonly Column[]>;

const treeByModel = new WeakMap<Model, Tree | undefined>();

/**
 * Keeps the derived data of `@Tree` entities consistent with their parent keys during one write:
 * materialized paths, nested set numbers and closure tables.
 *
 * Call `beforeInsert`, `beforeUpdate` or `beforeRemove` before rows are written, and `refresh`
 * afterwards.
 */
export class TreeChanges {
  private readonly pending = new Map<Tree, PendingNodes>();
  private readonly newRoots = new Map<Tree, object>();
  private readonly cyclicNodes = new Map<Tree, object>();

  constructor(private readonly transaction: WriteTransaction) {}

  async beforeInsert(model: Model, entities: readonly object[]): Promise<void> {
    const tree = findTree(model);
    if (!tree || getTreeType(tree) === "adjacency-list") return;
    const lockMode = getTreeType(tree) === "nested-set" ? "exclusive" : "shared";
    await this.lockTree(tree, lockMode);
    this.addPending(tree, entities, { areMoved: false });
    this.recordNewRoot(tree, entities);
  }

  async beforeUpdate(model: Model, changes: ChangedColumns): Promise<void> {
    const tree = findTree(model);
    if (!tree) return;
    const entities = findEntitiesChanging(changes, [...tree.parentKey, ...tree.referenced]);
    if (entities.length === 0) return;
    await this.lockTree(tree, "exclusive");
    this.addPending(tree, entities, { areMoved: true });
    this.recordNewRoot(tree, findEntitiesChanging(changes, tree.parentKey));
  }

  async beforeRemove(model: Model, entities: readonly object[]): Promise<void> {
    const tree = findTree(model);
    if (!tree || getTreeType(tree) === "adjacency-list") return;
    const { onDelete } = tree.model.metadata.treeParentRelation!;
    const movesChildren = onDelete === "SET NULL" || onDelete === "DEFAULT";
    if (!movesChildren && getTreeType(tree) !== "nested-set") return;
    await this.lockTree(tree, "exclusive");

    let parentKeys: StoredKey[] = [];
    if (movesChildren) parentKeys = entities.map((entity) => getStoredKey(entity, tree.referenced));
    const rowLookup = storedValueLookup(tree.model, tree.parentKey, { skipVisibility: true });
    const children = await readEntities(this.transaction, rowLookup, parentKeys, { needs: [] });
    this.addPending(tree, children.flat(), { areMoved: true });
  }

  /**
   * Updates the derived data of the pending nodes. A tree that has a cycle stays pending, since a
   * later row of the same write may resolve the cycle.
   */
  async refresh(): Promise<void> {
    for (const { tree, entities, hasMoves } of [...this.pending.values()]) {
      const keys = [...entities].map((entity) => getPrimaryKey(tree.model, entity));
      if (hasMoves) {
        const statement = getTreeWrites(tree).selectCyclicNodes(tree, keys);
        const [cyclicNode] = await this.transaction.run(statement);
        if (cyclicNode) {
          const index = (cyclicNode.n as number) - 1;
          this.cyclicNodes.set(tree, [...entities][index]!);
          continue;
        }
      }
      this.cyclicNodes.delete(tree);
      this.pending.delete(tree);
      const isComplete = await this.updateDerivedData(tree, keys, { hasMoves });
      if (!isComplete) {
        throw incompleteWriteError(`update the whole tree of this ${tree.model.name}`);
      }
    }
  }

  /** Looks for a remaining cycle or a second root. Call it when all rows are written. */
  async findViolation(): Promise<TreeViolation | undefined> {
    const [firstCycle] = this.cyclicNodes;
    if (firstCycle) {
      const [tree, entity] = firstCycle;
      return { kind: "cycle", tree, entity };
    }
    for (const [tree, entity] of this.newRoots) {
      const secondRoots = await this.transaction.run(getTreeWrites(tree).selectSecondRoot(tree));
      if (secondRoots.length > 0) return { kind: "secondRoot", tree, entity };
    }
    return undefined;
  }

  /**
   * Claims the tree's table. Two concurrent moves that are each valid can make a cycle together,
   * and a node that is added during a move would get its parent's old path.
   */
  private async lockTree({ model }: Tree, mode: "shared" | "exclusive"): Promise<void> {
    await getDialect(model).writes.claimTable(this.transaction, model, mode);
  }

  private addPending(
    tree: Tree,
    entities: readonly object[],
    { areMoved }: { readonly areMoved: boolean },
  ): void {
    const pending = getOrCreate(this.pending, tree, () => ({
      tree,
      entities: new Set<object>(),
      hasMoves: false,
    }));
    for (const entity of entities) pending.entities.add(entity);
    if (areMoved && entities.length > 0) pending.hasMoves = true;
  }

  /** Records a node without a parent in a nested set, where TypeORM allows only one root. */
  private recordNewRoot(tree: Tree, entities: readonly object[]): void {
    if (getTreeType(tree) !== "nested-set") return;
    const root = entities.findLast((entity) => getStoredKey(entity, tree.parentKey).includes(null));
    if (root) this.newRoots.set(tree, root);
  }

  /** Returns whether the database wrote every row that it should. */
  private async updateDerivedData(
    tree: Tree,
    keys: readonly StoredKey[],
    { hasMoves }: { readonly hasMoves: boolean },
  ): Promise<boolean> {
    const { transaction } = this;
    const writes = getTreeWrites(tree);
    switch (getTreeType(tree)) {
      case "materialized-path":
        return writes.updatePaths(transaction, tree, keys);
      case "nested-set":
        return writes.updateNestedSet(transaction, tree, keys);
      case "closure-table":
        if (hasMoves) await writes.deleteClosure(transaction, tree, keys);
        return writes.insertClosure(transaction, tree, keys);
      case "adjacency-list":
        return true;
    }
  }
}

/** Returns the entities that change any of these columns. */
function findEntitiesChanging(changes: ChangedColumns, columns: readonly Column[]): object[] {
  const entities: object[] = [];
  for (const [entity, changedColumns] of changes) {
    if (changedColumns.some((column) => hasColumn(columns, column))) entities.push(entity);
  }
  return entities;
}

/** Returns the tree that a model or one of its supertypes declares. */
function findTree(model: Model): Tree | undefined {
  const treeModel = withSupertypes(model).find(
    ({ metadata }) => metadata.treeType && metadata.treeParentRelation,
  );
  if (!treeModel) return undefined;
  return getOrCreate(treeByModel, treeModel, () => buildTree(treeModel));
}

function buildTree(model: Model): Tree {
  const toColumn = ({ databaseName }: ColumnMetadata): Column => findColumn(model, databaseName)!;
  const { joinColumns } = model.metadata.treeParentRelation!;
  const parentKey = joinColumns.map(toColumn);
  const referenced = joinColumns.map(({ referencedColumn }) => toColumn(referencedColumn!));
  return { model, parentKey, referenced };
}

function getTreeType({ model }: Tree): NonNullable<Model["metadata"]["treeType"]> {
  return model.metadata.treeType!;
}

function getTreeWrites({ model }: Tree): TreeWrites {
  return getDialect(model).writes.trees;
}
