import type { PoolClient, QueryResult } from "pg";

/** The other sessions of a database, as seen from the connection of an idle transaction. */
export interface BackendActivity {
  /**
   * Whether the connection goes through a pooler, such as PgBouncer. The process id of a connection
   * is then not that of a session.
   */
  readonly isBehindPooler: boolean;
  /** The sessions that wait for a lock of this transaction, directly or behind another session. */
  readonly blockedPids: ReadonlySet<number>;
  /** The sessions of the same role that have been running one statement for over a second. */
  readonly slowPids: readonly number[];
}

interface SessionRow {
  readonly pid: number;
  readonly isOwn: boolean;
  readonly isSlow: boolean | null;
  readonly blockers: readonly number[] | null;
}

const UNDO = "ROLLBACK TO SAVEPOINT fresnel_activity; RELEASE SAVEPOINT fresnel_activity";

// This switches to the login role, because a request's role may be unable to see that role's
// sessions. The savepoint restores the request's role, and keeps a failure from aborting the
// transaction.
const SELECT_SESSIONS = `
SAVEPOINT fresnel_activity;
SET LOCAL ROLE NONE;
SELECT pg_stat_clear_snapshot();
SELECT pid, pid = pg_backend_pid() AS "isOwn",
  usename = session_user AND state = 'active' AND query_start < clock_timestamp() - interval '1 second' AS "isSlow",
  CASE WHEN wait_event_type = 'Lock' THEN pg_blocking_pids(pid) END AS blockers
FROM pg_stat_activity WHERE datname = current_database();
${UNDO}`;

/** The position of the statement on `pg_stat_activity` in `SELECT_SESSIONS`. */
const SESSIONS_RESULT_INDEX = 3;

/**
 * Reads the activity on the connection of an open transaction, because no other connection may be
 * free. Returns `undefined` if that fails.
 */
export async function readBackendActivity(
  client: PoolClient,
): Promise<BackendActivity | undefined> {
  try {
    const results = (await client.query(SELECT_SESSIONS)) as unknown as QueryResult<SessionRow>[];
    const sessions = results[SESSIONS_RESULT_INDEX]!.rows;
    const ownSession = sessions.find((session) => session.isOwn)!;
    const slowSessions = sessions.filter((session) => session.isSlow && !session.isOwn);
    return {
      isBehindPooler: ownSession.pid !== getProcessId(client),
      blockedPids: findBlockedPids(sessions, ownSession.pid),
      slowPids: slowSessions.map((session) => session.pid),
    };
  } catch {
    await client.query(UNDO).catch(() => undefined);
    return undefined;
  }
}

/** Returns the process id that the server, or a pooler in front of it, gave the connection. */
export function getProcessId(client: PoolClient): number {
  return (client as unknown as { processID: number }).processID;
}

function findBlockedPids(sessions: readonly SessionRow[], ownPid: number): Set<number> {
  const pids = new Set([ownPid]);
  // The loop also visits the ids that it adds.
  for (const blocker of pids) {
    for (const session of sessions) {
      if (session.blockers?.includes(blocker)) pids.add(session.pid);
    }
  }
  pids.delete(ownPid);
  return pids;
}
