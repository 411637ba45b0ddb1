import { type ListTasksRequest, type ListTasksResponse, type Task, TaskState, taskStateToJSON } from "@a2a-js/sdk";
import { RequestMalformedError } from "@a2a-js/sdk/errors";
import pMap from "p-map";
import type { Bucket } from "../../aws/bucket.ts";
import { conversationOf } from "./address.ts";
import { type Change, listChanges, readChange, readTask } from "./record.ts";
import { stateName, taskOf } from "./task.ts";

/** The specification's. */
const DEFAULT_PAGE_SIZE = 50;
const LARGEST_PAGE_SIZE = 100;
/** Three listings of S3. Most tasks change twice. */
const NEWEST_CHANGES = 3000;
/** A function's response is at most 6 MB, and escaping its body can double it. */
const MOST_PAGE_BYTES = 2_500_000;
const READ_AT_ONCE = 16;

/** The tasks that changed last come first. */
export async function listTasks(bucket: Bucket, request: ListTasksRequest): Promise<ListTasksResponse> {
  const { contextId, status, pageToken, pageSize = DEFAULT_PAGE_SIZE, includeArtifacts } = request;
  const since = request.statusTimestampAfter ? Date.parse(request.statusTimestampAfter) : 0;
  if (!Number.isInteger(pageSize) || pageSize < 1 || pageSize > LARGEST_PAGE_SIZE) {
    throw new RequestMalformedError(`pageSize must be a whole number from 1 to ${LARGEST_PAGE_SIZE}.`);
  }
  if (Number.isNaN(since)) throw new RequestMalformedError("statusTimestampAfter must be a time in ISO 8601.");
  if (status === TaskState.UNRECOGNIZED) throw new RequestMalformedError("status must be like TASK_STATE_WORKING.");
  if (pageToken && !readChange(pageToken)) throw new RequestMalformedError("pageToken must be a nextPageToken.");

  const wanted = (state: string): boolean => !status || stateName(state) === taskStateToJSON(status);
  const changes = await listChanges(bucket, contextId ? conversationOf(contextId) : undefined, NEWEST_CHANGES);
  const matching = latestOfEach(changes).filter(({ at, state }) => at >= since && wanted(state));
  const remaining = matching.filter(({ name }) => name > pageToken);
  const page = await pMap(
    remaining.slice(0, pageSize),
    async (change) => ({ name: change.name, record: await readTask(bucket, change) }),
    { concurrency: READ_AT_ONCE },
  );

  const tasks: Task[] = [];
  let bytes = 0;
  let last = pageToken;
  for (const { name, record } of page) {
    // A record can be ahead of its latest change.
    if (record?.address && wanted(record.state)) {
      const task = {
        ...taskOf(record.address, record, request.historyLength ?? 0),
        ...(!includeArtifacts && { artifacts: [] }),
      };
      bytes += Buffer.byteLength(JSON.stringify(task));
      if (bytes > MOST_PAGE_BYTES && tasks.length > 0) break;
      tasks.push(task);
    }
    last = name;
  }
  const more = remaining.some(({ name }) => name > last);
  return { tasks, nextPageToken: more ? last : "", pageSize, totalSize: matching.length };
}

function latestOfEach(newestFirst: readonly Change[]): Change[] {
  const latest = new Map<string, Change>();
  for (const change of newestFirst) if (!latest.has(change.turn)) latest.set(change.turn, change);
  return [...latest.values()];
}
