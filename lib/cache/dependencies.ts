import { LRUCache } from "lru-cache";
import type { DataSource } from "typeorm";
import { getDialect } from "../dialect/get-dialect";
import type { TableReference } from "../metadata/cache-records";
import type { TableWrite } from "../sql/parse/written-tables";
import { TableGraph } from "./table-graph";

/** What a cache entry was read from. */
export interface CacheSources {
  /** The SQL of the statement, which is searched for the tables that it reads. It may be empty. */
  readonly text: string;
  /** Additional tables, or `undefined` if they are unknown. */
  readonly tables: readonly string[] | undefined;
}

/** The namespace of a cache entry's key, and the tags that invalidate the entry. */
export interface CacheDependencies {
  readonly namespace: string;
  readonly tags: readonly string[];
}

/** What is derived from one reading of the database's catalog. */
interface CatalogSnapshot {
  readonly namespace: string;
  readonly graph: TableGraph;
  readonly tagsBySources: LRUCache<string, readonly string[]>;
}

/** The catalog is read again after this time, because another process may have run a migration. */
const CATALOG_LIFETIME_MS = 60_000;

/** Every entry has this tag, so invalidating it clears the database's whole cache. */
const ALL_ENTRIES_TAG = "all";
/** Every write to a known table invalidates this tag. It is for entries with unknown tables. */
const ANY_WRITE_TAG = "any";

/**
 * Computes the tags of cache entries and of writes. Cascades, views and triggers are resolved in
 * the entry's tags, so a process that only writes needs to know nothing but its own statements.
 */
export class DependencyResolver {
  private catalog:
    { readonly snapshot: Promise<CatalogSnapshot>; readonly expiresAt: number } | undefined;

  constructor(private readonly dataSource: DataSource) {}

  /** Returns the tags that these writes invalidate. */
  getInvalidatedTags(writes: readonly TableWrite[]): string[] {
    const areTablesKnown = writes.every((write) => write.table !== undefined);
    if (areTablesKnown) {
      return [this.toTag(ANY_WRITE_TAG), ...writes.map((write) => this.toWriteTag(write))];
    }
    // The statement may have changed the definitions of the tables.
    this.catalog = undefined;
    return [this.toTag(ALL_ENTRIES_TAG)];
  }

  /** Returns the namespace and the tags of an entry with these sources. */
  async resolve(sources: CacheSources): Promise<CacheDependencies> {
    const { namespace, graph, tagsBySources } = await this.getCatalogSnapshot();
    const key = `${JSON.stringify(sources.tables)} ${sources.text}`;
    let tags = tagsBySources.get(key);
    if (!tags) {
      tags = this.computeEntryTags(graph, sources);
      tagsBySources.set(key, tags);
    }
    return { namespace, tags };
  }

  private computeEntryTags(graph: TableGraph, { text, tables }: CacheSources): string[] {
    const writes = tables ? graph.findWritesAffecting(text, tables) : undefined;
    if (!writes) return [this.toTag(ALL_ENTRIES_TAG), this.toTag(ANY_WRITE_TAG)];
    const writeTags = writes.map((write) => this.toWriteTag(write)).sort();
    return [this.toTag(ALL_ENTRIES_TAG), ...writeTags];
  }

  private toWriteTag({ table, kind }: TableWrite): string {
    return this.toTag(`${kind}:${table}`);
  }

  /**
   * A tag has the database's name but not its host, which two processes may write differently. At
   * worst, another database with the same name causes needless invalidations.
   */
  private toTag(name: string): string {
    return `${this.dataSource.driver.database}:${name}`;
  }

  private getCatalogSnapshot(): Promise<CatalogSnapshot> {
    if (this.catalog && this.catalog.expiresAt > Date.now()) return this.catalog.snapshot;
    const snapshot = readSnapshot(this.dataSource);
    snapshot.catch(() => {
      this.catalog = undefined;
    });
    this.catalog = { snapshot, expiresAt: Date.now() + CATALOG_LIFETIME_MS };
    return snapshot;
  }
}

/**
 * Returns the name of the table that a reference means, without its schema. Returns `undefined` for
 * a class that is not an entity.
 */
export function getReferencedTableName(
  dataSource: DataSource,
  reference: TableReference,
): string | undefined {
  if (typeof reference === "string") return reference.split(".").at(-1);
  if (typeof reference !== "function" || !dataSource.hasMetadata(reference)) return undefined;
  return dataSource.getMetadata(reference).tableName;
}

async function readSnapshot(dataSource: DataSource): Promise<CatalogSnapshot> {
  const dialect = getDialect({ dataSource });
  const catalog = await dialect.catalog.readTableCatalog(dataSource);
  // The driver parses dates and timestamps without a zone in the process's time zone, so processes
  // in different zones must not share entries.
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return {
    namespace: `${catalog.identity} ${timeZone}`,
    graph: new TableGraph(catalog, dialect.parser),
    tagsBySources: new LRUCache({
      maxSize: 4_000_000,
      sizeCalculation: (tags, key): number => key.length + tags.length * 50,
    }),
  };
}
