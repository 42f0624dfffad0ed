// The part of bench/web.py that runs in the page. Times are in milliseconds.
import { cellsOf, slotMilliseconds } from "./node_modules/hushtally/dist/items/cells.js";
import { pick } from "./node_modules/hushtally/dist/items/pick.js";
import { prepare } from "./node_modules/hushtally/dist/items/prepare.js";
import { checkOffer } from "./node_modules/hushtally/dist/plan/offer.js";
import { drawSecrets, makeReport } from "./node_modules/hushtally/dist/report/report.js";
import { submit } from "./node_modules/hushtally/hushtally.min.js";

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function offerOf({ server, ...policy }) {
  const reply = await fetch(`${server}/hushtally.v1.Collector/GetOffer`, {
    method: "POST",
    headers: { "Content-Type": "application/proto" },
    body: Uint8Array.of(8, 1),
  });
  return checkOffer(new Uint8Array(await reply.arrayBuffer()), { ...policy, maxDelta: 1e-5 });
}

function encode({ plan }, prepared) {
  return cellsOf(plan, pick(prepared, plan.domain, plan.maxItems).members);
}

/** From an item to the bytes of its report, which is what collection_costs times in C++. */
export async function reportTimes(options, count) {
  const offer = await offerOf(options);
  const report = async () =>
    makeReport(offer, await encode(offer, await prepare("7")), await drawSecrets());
  const times = [];
  while (times.length < count) times.push(await timed(report));
  return times;
}

/** The first encoding in a page of the most items that a client takes to a plan, and its slot. */
export async function slotUse(options) {
  const offer = await offerOf(options);
  const prepared = await prepare(Array.from({ length: 2048 }, (_, i) => `${i}`.padStart(128, "0")));
  return [await timed(() => encode(offer, prepared)), slotMilliseconds(offer.plan)];
}

/** A whole `submit`, and the longest that a timer had to wait during it. */
export async function submitTimes(options) {
  let longest = 0;
  let last = performance.now();
  const tick = () => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  };
  const timer = setInterval(tick, 1);
  const whole = await timed(() => submit("7", options));
  clearInterval(timer);
  tick();
  return [whole, longest];
}
