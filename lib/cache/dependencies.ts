import { LRUCache } from "lru-cache";
import type { DataSource } from "typeorm";
import type { TableReference } from "../metadata/cache-records";
import { readTableCatalog } from "../sql/catalog/table-catalog";
import { TableGraph } from "../sql/catalog/table-graph";
import type { TableWrite } from "../sql/parse/written-tables";

/** What an entry was made from. */
export interface Sources {
  /** A statement, whose tables are found in it. */
  readonly text: string;
  /** Further tables. `undefined` says that they are unknown. */
  readonly tables: readonly string[] | undefined;
}

/** Where an entry lives, and the tags whose invalidation ends it. */
export interface Placement {
  readonly namespace: string;
  readonly tags: readonly string[];
}

interface Knowledge {
  readonly namespace: string;
  readonly graph: TableGraph;
  readonly tags: LRUCache<string, readonly string[]>;
}

/** Another process may have run a migration. */
const CATALOG_LIFETIME = 60_000;

/**
 * Names the tags of reads and of writes. Cascades, views and triggers are followed on the side of the read, so a process
 * that only writes needs to know nothing but its own statements.
 */
export class Dependencies {
  private knowledge: { readonly value: Promise<Knowledge>; readonly endsAt: number } | undefined;

  constructor(private readonly dataSource: DataSource) {}

  /** The tags that these writes invalidate. */
  tagsOfWrites(writes: readonly TableWrite[]): string[] {
    if (writes.every(({ table }) => table !== undefined)) {
      return [this.tag("any"), ...writes.map((it) => this.tagOf(it))];
    }
    // The statement may have changed the tables themselves.
    this.knowledge = undefined;
    return [this.tag("all")];
  }

  async place({ text, tables }: Sources): Promise<Placement> {
    const { namespace, graph, tags } = await this.know();
    const id = `${JSON.stringify(tables)} ${text}`;
    let found = tags.get(id);
    if (!found) {
      const writes = tables && graph.writesAffecting(text, tables);
      found = [
        this.tag("all"),
        ...(writes?.map((it) => this.tagOf(it)).sort() ?? [this.tag("any")]),
      ];
      tags.set(id, found);
    }
    return { namespace, tags: found };
  }

  private tagOf({ table, kind }: TableWrite): string {
    return this.tag(`${kind}:${table}`);
  }

  /** Without the host, which two processes may spell differently. At worst, a namesake invalidates too much. */
  private tag(name: string): string {
    return `${this.dataSource.driver.database}:${name}`;
  }

  private know(): Promise<Knowledge> {
    if (this.knowledge && this.knowledge.endsAt > Date.now()) return this.knowledge.value;
    const value = readTableCatalog(this.dataSource).then((catalog): Knowledge => ({
      // The driver reads dates and zoneless timestamps in the process's zone.
      namespace: `${catalog.identity} ${Intl.DateTimeFormat().resolvedOptions().timeZone}`,
      graph: new TableGraph(catalog),
      tags: new LRUCache({
        maxSize: 4_000_000,
        sizeCalculation: (tags, id): number => id.length + tags.length * 50,
      }),
    }));
    value.catch(() => (this.knowledge = undefined));
    this.knowledge = { value, endsAt: Date.now() + CATALOG_LIFETIME };
    return value;
  }
}

/** The name of the table behind a reference, without its schema. A class that is not an entity has none. */
export function getReferencedTableName(
  dataSource: DataSource,
  reference: TableReference,
): string | undefined {
  if (typeof reference === "string") return reference.split(".").at(-1);
  return typeof reference === "function" && dataSource.hasMetadata(reference)
    ? dataSource.getMetadata(reference).tableName
    : undefined;
}
