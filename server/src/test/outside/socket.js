import { once } from "node:events";
import { readFileSync } from "node:fs";
import { decode, encode } from "cbor2";
import WebSocket from "ws";

// Sends a file's frame over a site's WebSocket in several forms, and prints what comes back on both sockets.
const [site, file] = process.argv.slice(2);
const text = readFileSync(file, "utf8");
const frame = JSON.parse(text);

const poses = new WebSocket(`${site}/poses/socket?agent=g0`);
const frames = new WebSocket(`${site}/measurements/socket?wait=refined`);
const firstPose = once(poses, "message");
await Promise.all([once(poses, "open"), once(frames, "open")]);

frames.on("message", (data, isBinary) => {
  const answer = isBinary ? decode(new Uint8Array(data)) : JSON.parse(data);
  console.log(isBinary ? "cbor" : "json", answer.detail ?? answer.poses[0].position.x);
});
frames.send(encode(frame));
frames.send(encode({ links: [{ tx: "g0" }] }));
frames.send(text.slice(0, 100), { fin: false });
frames.ping();
frames.send(text.slice(100), { fin: true });
frames.close();

console.log("closed", (await once(frames, "close"))[0]);
console.log("pose", JSON.parse((await firstPose)[0]).position.x);
poses.close();
