import { submit } from "./hushtally.min.js";
// `run` writes this file. A real page would have the holder's key in its source.
import { holder, server } from "./settings.js";

const answers = document.getElementById("answers");
const status = document.getElementById("status");

async function showReport() {
  while (!(await fetch("report.html", { method: "HEAD" })).ok) {
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
  Object.assign(document.getElementById("report"), { src: "report.html", hidden: false });
}

async function vote(items) {
  answers.disabled = true;
  status.textContent = "Sending...";
  try {
    const { epsilon } = await submit(items, { server, holders: [holder], budget: 10 });
    status.textContent = `Your vote is in, at epsilon ${epsilon}.`;
  } catch (error) {
    status.textContent = error.message;
    // A second vote would reveal more, if the first has left.
    answers.disabled = error.spent;
    return;
  }
  await showReport();
}

function addButton(textContent, items) {
  const onclick = () => vote(items);
  answers.append(Object.assign(document.createElement("button"), { textContent, onclick }));
}

const listed = await (await fetch("answers.txt")).text();
for (const answer of listed.trim().split("\n")) addButton(answer, answer);
// The server cannot tell this from a vote.
addButton("I would rather not say", []);
