import { describe } from "vitest";
import { openPostgresMetadata } from "../../src/storage/metadata/postgres.js";
import { metadataContract } from "../storage/metadata/contract.js";
import { freshDatabase } from "./support.js";

describe("the contract", () => {
  metadataContract(() => {
    const database = freshDatabase();
    return async () => openPostgresMetadata(await database);
  });
});
