// Keyboard and safety helpers. Every page works without them.

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

// A double click sends a form once. The button comes back by itself, since a download leaves the page standing.
const SENDING_MILLISECONDS = 10000;
const sending = new Set();
const release = (button) => {
  if (sending.delete(button)) button.disabled = false;
};
document.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (event.defaultPrevented || event.target.method !== "post" || !button) return;
  if (sending.has(button)) return event.preventDefault();
  sending.add(button);
  // Not at once: a disabled button's name and value are not sent.
  setTimeout(() => (button.disabled = true));
  setTimeout(() => release(button), SENDING_MILLISECONDS);
});
window.addEventListener("pageshow", (event) => event.persisted && sending.forEach(release));

const gridCells = (input) => [...input.closest("[data-grid]").querySelectorAll("input.figure:not([disabled])")];
const inGrid = (element) => element.matches("[data-grid] input.figure");

// In a grid, Enter and the arrow keys move between figures as in a spreadsheet.
document.addEventListener("keydown", (event) => {
  if (event.isComposing || !inGrid(event.target)) return;
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const cells = gridCells(event.target);
  const next = cells[cells.indexOf(event.target) + step];
  if (next) {
    next.focus();
    next.select();
  } else if (step > 0) {
    event.target.form.querySelector("button.primary")?.focus();
  }
});

// A row or column pasted from Excel fills this figure and the following ones.
document.addEventListener("paste", (event) => {
  if (!inGrid(event.target)) return;
  const values = event.clipboardData.getData("text").replace(/[\r\n]+$/, "").split(/\r\n|[\t\r\n]/);
  if (values.length < 2) return;
  event.preventDefault();
  const cells = gridCells(event.target);
  cells.slice(cells.indexOf(event.target)).slice(0, values.length).forEach((cell, index) => {
    cell.value = values[index].trim();
    cell.dispatchEvent(new Event("input", { bubbles: true }));
  });
});

// The usage that a reading implies, beside it as it is typed. A rollover counts as it will when saved.
document.addEventListener("input", (event) => {
  const row = event.target.closest("tr");
  const output = row?.querySelector("output[data-previous]");
  if (!output) return;
  const typed = row.querySelector("input.figure").value.normalize("NFKC").replaceAll(",", "").trim();
  const places = Number(output.dataset.places);
  const [whole, fraction = ""] = typed.split(".");
  const [index, previous] = [Number(`${whole}.${fraction.slice(0, places)}`), Number(output.dataset.previous)];
  const dial = output.dataset.digits ? 10 ** output.dataset.digits : 0;
  const rolledOver = row.querySelector("[name$=-rolled]:checked") || (previous * 10 >= dial * 9 && index * 10 < dial);
  const usage = /^\d+(\.\d+)?$/.test(typed) ? index - previous + (index < previous && rolledOver ? dial : 0) : null;
  output.textContent = usage === null ? "" : usage.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: 1 });
  output.classList.toggle("negative", usage < 0);
});

document.addEventListener("change", (event) => {
  // A month changes with each digit of its year: 0002, 0020, 0202, 2026.
  if (event.target.type === "month" && !/^[12]\d{3}-/.test(event.target.value)) return;
  if (event.target.matches("form[data-submit-on-change] *")) event.target.form.requestSubmit();
});

// A part that could not be fetched says so, since what it showed before may no longer hold. One that only reads asks again.
const RETRY_MILLISECONDS = 5000;
const behind = new Map(); // With each one's timer.
const showBehind = () => (document.getElementById("behind").hidden = ![...behind.keys()].some((part) => part.isConnected));
const fellBehind = ({ detail: { elt: part, xhr, requestConfig: request } }) => {
  if (xhr.getResponseHeader("HX-Refresh")) return;
  const mayPass = request.verb === "get" && [0, 429, 502, 503, 504].includes(xhr.status);
  const retry = () => part.isConnected && htmx.ajax("get", request.path, { source: part });
  clearTimeout(behind.get(part));
  behind.set(part, mayPass ? setTimeout(retry, RETRY_MILLISECONDS) : null);
  showBehind();
};
document.addEventListener("htmx:responseError", fellBehind);
document.addEventListener("htmx:sendError", fellBehind);
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.successful) behind.delete(detail.requestConfig.elt);
  showBehind();
});

document.querySelector("[aria-invalid=true]")?.focus();
