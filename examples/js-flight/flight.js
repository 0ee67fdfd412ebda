// A minimal slotbid flight, which shares no code with slotbid: it follows docs/protocol.md.
//
//   npm install
//   node flight.js FLIGHT.json ENDPOINT [OUR.key BROKER.pub]

import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { decode, encode } from "@msgpack/msgpack";
import { Dealer } from "zeromq";
import { bidFor, knows } from "./bidding.js";
import { money, readCosts, toPieces } from "./costs.js";

const GIVE_UP_MS = 120_000;
const STOP_CODES = ["unsupported_version", "forbidden", "replaced", "over_limit"];

const [flightPath, endpoint, keyPath, brokerKeyPath] = process.argv.slice(2);
if (!endpoint || (keyPath && !brokerKeyPath)) {
  console.error("usage: node flight.js FLIGHT.json ENDPOINT [OUR.key BROKER.pub]");
  process.exit(2);
}

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const { flight } = readJson(flightPath);
const { costs, scheduled } = readCosts(flight);
const revenue = flight.revenue == null ? undefined : money(flight.revenue);
const departs = flight.operation === "departure";
const waits = Array.isArray(flight.runways)
  ? flight.runways.map((name) => [name, 0])
  : Object.entries(flight.runways ?? {});
const declaration = {
  flight: flight.id,
  category: departs ? `${flight.category} departure` : flight.category,
  times: toPieces(costs.map(([time]) => [time, 0])).map(([start, end]) => [start, end]),
  scheduled,
  after: flight.after ?? [],
  ultimate: flight.ultimate ? [flight.ultimate.start, flight.ultimate.end] : null,
  keeps_slot: flight.keeps_slot ?? false,
  operation: flight.operation ?? "arrival",
  runways: waits.map(([name, wait]) => [String(name), costs[0][0] + wait]),
};
const uses = { departures: departs, exchange: declaration.keeps_slot, runways: waits.length > 0 };
const joining = { type: "join", declaration, features: Object.keys(uses) };
const needs = Object.keys(uses).filter((feature) => uses[feature]);

const socket = new Dealer({ routingId: randomBytes(16).toString("hex"), sendTimeout: 0, linger: 0 });
if (keyPath) {
  const ours = readJson(keyPath);
  socket.curvePublicKey = ours.public;
  socket.curveSecretKey = ours.secret;
  socket.curveServerKey = readJson(brokerKeyPath).public;
}
socket.connect(endpoint);

let sending = Promise.resolve();
let heartbeat;
let lastHeard = Date.now();
let award;
let mayBid = needs.length === 0;

// The socket takes one send at a time. A frame that cannot be sent is lost, and will be asked for again.
function send(message) {
  const frame = encode([1, `flight/${flight.id}`, "atc", encode(message)]);
  sending = sending.then(() => socket.send(frame)).catch(() => {});
}

function beatEvery(milliseconds, message) {
  clearInterval(heartbeat);
  heartbeat = setInterval(() => {
    if (Date.now() - lastHeard > Math.max(GIVE_UP_MS, 2 * milliseconds)) finish("no word from the controller");
    send(message);
  }, milliseconds);
}

function join() {
  send(joining);
  beatEvery(2_000, joining);
}

function finish(trouble) {
  const { landing, receipt, statement } = award ?? {};
  if (award) console.log(JSON.stringify({ landing, receipt, statement }));
  else console.error(`error: ${JSON.stringify(trouble)}`);
  process.exit(!award ? 1 : award.landing ? 0 : 3);
}

function obey(message) {
  const { auction, round } = message;
  switch (message.type) {
    case "invite":
      return join();
    case "welcome": {
      const lacking = needs.filter((feature) => !message.features?.includes(feature));
      if (lacking.length) finish(`the controller lacks: ${lacking.join(", ")}`);
      mayBid = true;
      return beatEvery(message.heartbeat_ms, { type: "ping" });
    }
    case "ask":
      if (!knows(message.terms)) return console.error(`cannot bid under ${JSON.stringify(message.terms)}`);
      return mayBid && send({ type: "bid", auction, round, bid: bidFor(message, costs, revenue) });
    case "award":
      award = message;
      return message.closing ? finish() : send({ type: "accept", auction });
  }
}

join();
for await (const [frame] of socket) {
  try {
    const [, sender, , body] = decode(frame);
    const message = decode(body);
    if (message.type === "reject" && (message.about === "join" || STOP_CODES.includes(message.code))) {
      finish(message.reason);
    } else if (sender === "atc") {
      lastHeard = Date.now();
      obey(message);
    }
  } catch (error) {
    console.error(`ignored a malformed message: ${JSON.stringify(error.message)}`);
  }
}
