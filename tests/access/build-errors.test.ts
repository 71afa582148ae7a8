import { All, Can, Model, SchemaError } from "fresnel-graphql";
import { Query, Resolver } from "type-graphql";
import { Column, PrimaryColumn } from "typeorm";
import { useApi } from "../support/api";

class OpenPolicy {
  view() {
    return true;
  }
}

class WriteOnlyPolicy {
  update() {
    return true;
  }
}

@Model()
@All()
@Can(OpenPolicy)
class Guarded {
  @PrimaryColumn("int") id!: number;
}

@Model()
@All()
class Unguarded {
  @PrimaryColumn("int") id!: number;
}

@Model()
class Unlisted {
  @PrimaryColumn("int") id!: number;
}

@Model()
@All()
@Can(WriteOnlyPolicy)
class Viewless {
  @PrimaryColumn("int") id!: number;
}

@Model()
@All()
@Can(OpenPolicy)
class Misspelt {
  @PrimaryColumn("int") id!: number;
  @Column("text") @Can("readSecrt") secret!: string;
}

@Model()
@All()
class Lawless {
  @PrimaryColumn("int") id!: number;
  @Column("text") @Can("readSecret") secret!: string;
}

@Resolver()
class ArchiveResolver {
  @Query(() => Boolean)
  @Can("archive", { model: () => Guarded })
  archive() {
    return true;
  }
}

const api = useApi({
  entities: [Guarded, Unguarded, Unlisted, Viewless, Misspelt, Lawless],
  options: { models: [Guarded] },
});

async function problemsOf(options: Parameters<typeof api.build>[0]) {
  try {
    await api.build(options);
    return [];
  } catch (error) {
    if (error instanceof SchemaError) return [...error.problems].sort();
    throw error;
  }
}

describe("requirePolicies", () => {
  it("names every model without a policy, with or without root fields", async () => {
    expect(await problemsOf({ models: [Guarded, Unguarded, Unlisted], requirePolicies: true })).toEqual([
      expect.stringMatching(/^Unguarded: .*@Can/),
      expect.stringMatching(/^Unlisted: .*@Can/),
    ]);
  });

  it("looks only at the models of the schema", async () => {
    expect(await problemsOf({ models: [Guarded], requirePolicies: true })).toEqual([]);
  });

  it("is off by default", async () => {
    expect(await problemsOf({ models: [Guarded, Unguarded] })).toEqual([]);
  });
});

describe("an ability that the schema needs", () => {
  it("is reported wherever a model lacks it, all at once", async () => {
    expect(await problemsOf({ models: [Viewless, Misspelt, Lawless] })).toEqual([
      expect.stringMatching(/^Lawless\.secret: .*readSecret/),
      expect.stringMatching(/^Misspelt\.secret: .*readSecrt/),
      expect.stringMatching(/^Viewless: .*view/),
    ]);
  });

  it("is reported for a resolver method", async () => {
    expect(await problemsOf({ models: [Guarded], resolvers: [ArchiveResolver] })).toEqual([
      expect.stringMatching(/^ArchiveResolver\.archive: .*archive/),
    ]);
  });
});
