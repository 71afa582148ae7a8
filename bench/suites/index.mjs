import { build } from "./build.mjs";
import { forum } from "./forum.mjs";
import { heap } from "./heap.mjs";
import { peers } from "./peers.mjs";
import { policy } from "./policy.mjs";
import { scale } from "./scale.mjs";
import { soak } from "./soak.mjs";
import { write } from "./write.mjs";

/** A suite takes `{ options, postgres }` and returns `{ title, blocks, targets }`, where a block is Markdown. */
export const suites = { peers, policy, scale, forum, write, build, heap, soak };
