// Reads the catalog, evaluates a tree, runs a job and reads a structured error. Usage: node client.mjs [HOST:PORT]

import { randomUUID } from "node:crypto";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";
import protobuf from "protobufjs";

const address = process.argv[2] ?? "127.0.0.1:7450";
const schema = loader.loadSync(["catalog", "study", "job"].map((name) => `tripwise/v1/${name}_service.proto`), {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  enums: String,
});
const { v1 } = grpc.loadPackageDefinition(schema).tripwise;

// The parts of google.rpc.Status and google.rpc.BadRequest that are read here.
const statusTypes = protobuf.parse(`syntax = "proto3";
  message Status { repeated Detail details = 3; }
  message Detail { string type_url = 1; bytes value = 2; }
  message BadRequest { repeated Violation violations = 1; }
  message Violation { string field = 1; string description = 2; }`).root;

const metadata = new grpc.Metadata();
if (process.env.TRIPWISE_TOKEN) metadata.set("authorization", `Bearer ${process.env.TRIPWISE_TOKEN}`);

const [catalog, studies, jobs] = [v1.CatalogService, v1.StudyService, v1.JobService].map(
  (Service) => new Service(address, grpc.credentials.createInsecure(), { "grpc.max_receive_message_length": -1 }),
);
const inAMinute = () => ({ deadline: Date.now() + 60_000 });
const call = (client, method, request) => promisify(client[method]).call(client, request, metadata, inAMinute());

// A breaker in series with two redundant relays.
function radialLine(relay) {
  const relays = { all_of: [{ device: { probability: relay } }, { device: { probability: relay } }] };
  const formula = { any_of: [{ device: { part: "circuit-breaker" } }, relays] };
  return { fault_tree: { gates: [{ name: "fails-to-clear", formula }] } };
}

const breaker = await call(catalog, "GetComponent", { id: "circuit-breaker" });
console.log("catalog:", breaker.modes[0].data.unavailability);

const answer = await call(studies, "RunStudy", { study: radialLine(0.01) });
console.log("tree:", answer.fault_tree.top_events[0].probability);

const { id } = await call(jobs, "SubmitJob", { study: radialLine(0.02), request_id: randomUUID() });
for await (const job of jobs.WatchJob({ id }, metadata, inAMinute())) console.log("state:", job.state);
const result = await call(jobs, "GetJobResult", { id });
console.log("job:", result.fault_tree.top_events[0].probability);

await call(studies, "RunStudy", { study: radialLine(1.5) }).catch((error) => {
  console.log("code:", error.code);
  const [encoded] = error.metadata.get("grpc-status-details-bin");
  const detail = statusTypes.lookupType("Status").decode(encoded).details.find(({ typeUrl }) => typeUrl.endsWith(".BadRequest"));
  const [violation] = statusTypes.lookupType("BadRequest").decode(detail.value).violations;
  console.log("field:", violation.field);
  console.log("problem:", violation.description);
});
