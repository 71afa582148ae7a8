import { chinook } from "../runner/chinook.mjs";
import { compare } from "../runner/compare.mjs";
import { fresnel, peer, pickWorkloads, READ_WORKLOADS } from "../runner/contenders.mjs";
import { versions } from "../runner/machine.mjs";
import { atLeast, grid, label, table } from "../runner/markdown.mjs";
import { pick } from "../runner/options.mjs";
import { preparePeer } from "../runner/prepare.mjs";

const POSTGRAPHILE = "postgraphile";

/** Fresnel's contenders, each with its script in fresnel/src. */
const OURS = {
  "fresnel-serve": "serve",
  "fresnel-create-apollo": "create-apollo",
  "fresnel-apollo": "apollo",
};

/** The multiples of another contender's throughput that Fresnel aims for. */
const GOALS = [
  {
    name: "fresnel-serve",
    over: "baseline",
    ratios: { "by-id": 0.85, page: 0.85, tree: 0.85, "limit-per-parent": 0.85 },
  },
  {
    name: "fresnel-create-apollo",
    over: POSTGRAPHILE,
    ratios: { "by-id": 1.8, page: 2, tree: 3, "limit-per-parent": 3 },
  },
];

/** The folders in peers/, each with the packages that say what it is. */
const PEERS = {
  postgraphile: ["postgraphile", "postgraphile-plugin-connection-filter"],
  "pothos-drizzle": ["@pothos/core", "@pothos/plugin-drizzle", "drizzle-orm", "graphql-yoga"],
  "type-graphql": ["type-graphql", "typeorm", "dataloader", "@apollo/server"],
  "nestjs-query": ["@ptc-org/nestjs-query-graphql", "@nestjs/core", "typeorm", "@apollo/server"],
  baseline: ["pg"],
};

export async function peers(bench) {
  const names = pick("contenders", Object.keys({ ...OURS, ...PEERS }), bench.options.contenders);
  const workloads = pickWorkloads(READ_WORKLOADS, bench.options);
  const url = await chinook(bench.postgres);
  const ours = names.filter((name) => name in OURS);
  const otherNames = names.filter((name) => name in PEERS);
  const others = otherNames.map((name) => peer(name, url));
  for (const { folder } of others) await preparePeer(folder);

  const contenders = [...ours.map((name) => fresnel(name, OURS[name], url)), ...others];
  const { ratio, blocks } = await compare(contenders, workloads, bench);
  const hasPostGraphile = ratio && names.includes(POSTGRAPHILE);

  const overPostGraphile = () =>
    grid("Throughput over PostGraphile", names, workloads, (name, each) => ratio(name, POSTGRAPHILE, each).toFixed(2));
  const overOthers = (name) =>
    grid(`${name} over`, otherNames, workloads, (other, each) => ratio(name, other, each).toFixed(2));
  const measuredGoals = GOALS.filter(({ name, over }) => names.includes(name) && names.includes(over));
  const listTargets = ({ name, over, ratios }) =>
    workloads.map((each) => atLeast(`${name} over ${over}: ${label(each)}`, ratio(name, over, each), ratios[each]));
  const peerVersions = others.map(({ name, folder }) => [name, versions(folder, PEERS[name])]);

  return {
    title: "Against the peers",
    blocks: [
      ...(hasPostGraphile ? [overPostGraphile()] : []),
      ...(ratio && others.length > 0 ? ours.map(overOthers) : []),
      ...blocks,
      ...(others.length > 0 ? [table(["Peer", "Versions"], peerVersions, 2)] : []),
    ],
    targets: ratio ? measuredGoals.flatMap(listTargets) : [],
  };
}
