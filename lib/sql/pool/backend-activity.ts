import type { PoolClient, QueryResult } from "pg";

/** What PostgreSQL tells an idle transaction about the other sessions of its database. */
export interface BackendActivity {
  /** Whether a pooler stands between. Then a connection's process id is not that of a session. */
  readonly isBehindPooler: boolean;
  /** The sessions that wait for a lock of this transaction, or for a session that does. */
  readonly blocked: ReadonlySet<number>;
  /** The sessions of the same role that have been in one statement for a second. */
  readonly slow: readonly number[];
}

interface SessionRow {
  readonly pid: number;
  readonly isOwn: boolean;
  readonly isSlow: boolean | null;
  readonly blockers: readonly number[] | null;
}

const UNDO = "ROLLBACK TO SAVEPOINT fresnel_activity; RELEASE SAVEPOINT fresnel_activity";

// A request's role may not see the sessions of the login role. The savepoint restores it, and contains a failure.
const SESSIONS = `
SAVEPOINT fresnel_activity;
SET LOCAL ROLE NONE;
SELECT pg_stat_clear_snapshot();
SELECT pid, pid = pg_backend_pid() AS "isOwn",
  usename = session_user AND state = 'active' AND query_start < clock_timestamp() - interval '1 second' AS "isSlow",
  CASE WHEN wait_event_type = 'Lock' THEN pg_blocking_pids(pid) END AS blockers
FROM pg_stat_activity WHERE datname = current_database();
${UNDO}`;

/** The process id that the server, or a pooler in its place, gave the connection. */
export function getProcessId(client: PoolClient): number {
  return (client as unknown as { processID: number }).processID;
}

/** Asks on the connection of an open transaction, since no other may be free. It gives nothing if that fails. */
export async function readBackendActivity(
  client: PoolClient,
): Promise<BackendActivity | undefined> {
  try {
    const results = (await client.query(SESSIONS)) as unknown as QueryResult<SessionRow>[];
    const sessions = results[3]!.rows;
    const own = sessions.find(({ isOwn }) => isOwn)!;
    return {
      isBehindPooler: own.pid !== getProcessId(client),
      blocked: findBlocked(sessions, own.pid),
      slow: sessions.filter(({ isSlow, isOwn }) => isSlow && !isOwn).map(({ pid }) => pid),
    };
  } catch {
    await client.query(UNDO).catch(() => undefined);
    return undefined;
  }
}

function findBlocked(sessions: readonly SessionRow[], ownPid: number): Set<number> {
  const found = new Set([ownPid]);
  // The loop also visits what is added on the way.
  for (const blocker of found) {
    for (const { pid, blockers } of sessions) if (blockers?.includes(blocker)) found.add(pid);
  }
  found.delete(ownPid);
  return found;
}
