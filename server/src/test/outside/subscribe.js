import { EventSource } from "eventsource";

// Prints each pose's frame number, and the name of anything else that happens.
const stream = new EventSource(process.argv[2]);
stream.onmessage = (event) => console.log(JSON.parse(event.data).frame);
["open", "error", "gap"].forEach((name) => stream.addEventListener(name, () => console.log(name)));
