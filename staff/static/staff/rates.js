// As the clerk types, the server prices the sample bill and says which fields the form now has. Nothing is saved.
const PAUSE_MS = 200;
const form = document.querySelector("#rates-main form.sp-form");
const sample = document.querySelector("#sample-form");
const bill = document.querySelector("#sample-bill");
// What was typed in boxes that have since left the form, in case they come back.
const putAside = new Map();
let timer;
let latest = 0;

async function refresh() {
  const mine = ++latest;
  const body = new URLSearchParams([...(form ? new FormData(form) : []), ...new FormData(sample), ["live", "1"]]);
  let answer;
  try {
    answer = await (await fetch(location.href, { method: "POST", body })).json();
  } catch {
    if (mine === latest) bill.textContent = "The sample bill is out of reach. What you typed is still here.";
    return;
  }
  if (mine !== latest) return;
  redraw(form, answer.form);
  redraw(sample, answer.questions);
  bill.innerHTML = answer.bill;
  bill.removeAttribute("aria-busy");
}

function redraw(holder, html) {
  const old = holder?.querySelector(".sp-sections");
  if (!old || !html) return;
  const template = document.createElement("template");
  template.innerHTML = html;
  const fresh = template.content.firstElementChild;
  if (fresh.dataset.shape === old.dataset.shape) return;
  const focused = document.activeElement;
  const caret = [focused.selectionStart, focused.selectionEnd];
  fresh.querySelectorAll("details").forEach((details) => (details.open = Boolean(old.querySelector("details[open]"))));
  const boxes = (within) => [...within.querySelectorAll("input[type=text]")];
  const had = new Set(boxes(old).map((box) => box.name));
  boxes(old).forEach((box) => putAside.set(box.name, box.value));
  const back = boxes(fresh).filter((box) => !had.has(box.name) && putAside.has(box.name));
  back.forEach((box) => (box.value = putAside.get(box.name)));
  old.replaceWith(fresh);
  if (back.length) soon(0);
  const again = old.contains(focused) && document.getElementById(focused.id);
  if (again) again.focus({ preventScroll: true });
  if (again && again.type === "text") again.setSelectionRange(...caret);
}

function soon(pause) {
  // An answer that is still on its way no longer fits what is typed, and must not be drawn over it.
  latest += 1;
  bill.setAttribute("aria-busy", "true");
  clearTimeout(timer);
  timer = setTimeout(refresh, pause);
}

document.querySelector(".sp-editor").addEventListener("input", (event) => soon(event.target.type === "text" ? PAUSE_MS : 0));
sample.addEventListener("submit", (event) => event.preventDefault());
form?.addEventListener("click", (event) => {
  if (event.target.id !== "another-row") return;
  form.elements.rows.value = Number(event.target.dataset.rows) + 1;
  soon(0);
});
