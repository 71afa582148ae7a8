import { All, Broadcast, Can, Model } from "fresnel-graphql";
import { Column, PrimaryColumn } from "typeorm";

class EntryPolicy {
  view(user: string | null) {
    return user !== null && { owner: { equal: user } };
  }
}

@Model()
@Can(EntryPolicy)
@All()
@Broadcast()
export class Entry {
  @PrimaryColumn("bigint") id!: string;
  @Column("text") owner!: string;
  @Column("numeric") amount!: string;
}

/** One transaction, for the writing process to run. */
export interface Job {
  save?: Entry[];
  delete?: string;
  rollBack?: boolean;
}
