import { writeFileSync } from "node:fs";
import { BenchError, log } from "./runner/log.mjs";
import { describeRun } from "./runner/machine.mjs";
import { targetTable } from "./runner/markdown.mjs";
import { readOptions } from "./runner/options.mjs";
import { openPostgres } from "./runner/postgres.mjs";
import { prepareFresnel } from "./runner/prepare.mjs";
import { suites } from "./suites/index.mjs";

async function main() {
  const options = readOptions(Object.keys(suites));
  await prepareFresnel();
  const postgres = await openPostgres();
  const report = [];
  const print = (...blocks) => {
    report.push(...blocks);
    console.log(`${blocks.join("\n\n")}\n`);
    if (options.out) writeFileSync(options.out, `${report.join("\n\n")}\n`);
  };

  print("## Setup", describeRun(options, postgres));
  const targets = [];
  for (const name of options.suites) {
    log(`suite ${name}`);
    try {
      const result = await suites[name]({ options, postgres });
      print(`## ${result.title}`, ...result.blocks);
      targets.push(...result.targets);
    } catch (error) {
      fail(error);
      print(`## ${name}`, "This suite failed, and its targets were not measured.");
    }
  }
  if (targets.length > 0) print("## Targets", targetTable(targets));
  await postgres.close();
  log("done");
}

function fail(error) {
  console.error(error instanceof BenchError ? error.message : error);
  process.exitCode = 1;
}

await main().catch(fail);
process.exit();
