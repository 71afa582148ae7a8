import { chinook } from "../runner/chinook.mjs";
import { compare } from "../runner/compare.mjs";
import { fresnel, peer, pickWorkloads, READ_WORKLOADS } from "../runner/contenders.mjs";
import { versions } from "../runner/machine.mjs";
import { atLeast, grid, label, table } from "../runner/markdown.mjs";
import { pick } from "../runner/options.mjs";
import { preparePeer } from "../runner/prepare.mjs";

const BASELINE = "postgraphile";

/** Fresnel's contenders, each with the multiples of PostGraphile's throughput that it aims for. */
const OURS = {
  "fresnel-serve": { script: "serve", goals: { "by-id": 1.8, page: 1.7, tree: 3.5, "limit-per-parent": 2.6 } },
  "fresnel-apollo": { script: "apollo", goals: { "by-id": 1.2, page: 1.2, tree: 1, "limit-per-parent": 1 } },
};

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

  const contenders = [...ours.map((name) => fresnel(name, OURS[name].script, url)), ...others];
  const { ratio, blocks } = await compare(contenders, workloads, bench);
  const hasBaseline = ratio && names.includes(BASELINE);

  const overBaseline = () =>
    grid("Throughput over PostGraphile", names, workloads, (name, each) => ratio(name, BASELINE, each).toFixed(2));
  const overOthers = (name) =>
    grid(`${name} over`, otherNames, workloads, (other, each) => ratio(name, other, each).toFixed(2));
  const targetsOf = (name) =>
    workloads.map((each) =>
      atLeast(`${name} over PostGraphile: ${label(each)}`, ratio(name, BASELINE, each), OURS[name].goals[each]),
    );
  const peerVersions = others.map(({ name, folder }) => [name, versions(folder, PEERS[name])]);

  return {
    title: "Against the peers",
    blocks: [
      ...(hasBaseline ? [overBaseline()] : []),
      ...(ratio && others.length > 0 ? ours.map(overOthers) : []),
      ...blocks,
      ...(others.length > 0 ? [table(["Peer", "Versions"], peerVersions, 2)] : []),
    ],
    targets: hasBaseline ? ours.flatMap(targetsOf) : [],
  };
}
